//! Collects strings that are ready to be rendered, and runs them eight at a time.
//!
//! A group lasts for one pass. Each string keeps its own state and its own time, so any that need
//! the same number of samples can share the vectors.

use super::pass::{Lane, Pass};
use super::reader::Span;
use super::string::{STEEP_PIECE, StringLoop, Turn};
use super::{CHUNK, LANES};
use arrayvec::ArrayVec;
use fearless_simd::Simd;

/// The most chunks in a turn.
pub const MOST_CHUNKS: usize = 4;

const GROUPS: usize = MOST_CHUNKS + 2;

/// Something with a string, whose sound goes to a `Target`.
pub trait Member {
    type Target;

    fn string(&mut self) -> &mut StringLoop;

    /// Called once the strings of these members have rendered `chunks`.
    fn sound<S: Simd>(simd: S, members: &mut [&mut Self], chunks: usize, target: &mut Self::Target);
}

/// Strings of a similar pitch run best together, so members should be added in order of pitch.
pub struct Ensemble<'a, T> {
    /// Steep strings, moving ones, then the others by their number of chunks.
    groups: [ArrayVec<&'a mut T, LANES>; GROUPS],
}

impl<'a, T: Member> Ensemble<'a, T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { groups: [const { ArrayVec::new_const() }; GROUPS] }
    }

    /// Takes a member whose string has been prepared for `turn`.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, member: &'a mut T, turn: Turn, target: &mut T::Target) {
        let place: usize = match turn {
            Turn::Done(chunks) => return T::sound(simd, &mut [member], chunks, target),
            Turn::Steep => 0,
            Turn::Moving => 1,
            Turn::Even(chunks) => 1 + chunks,
        };
        let group: &mut ArrayVec<&'a mut T, LANES> = &mut self.groups[place];
        group.push(member);
        if group.is_full() {
            run(simd, group, place, target);
            group.clear();
        }
    }

    /// Runs the groups that are not full.
    #[inline(always)]
    pub fn finish<S: Simd>(mut self, simd: S, target: &mut T::Target) {
        for (place, group) in
            self.groups.iter_mut().enumerate().filter(|(_, group)| !group.is_empty())
        {
            run(simd, group, place, target);
        }
    }
}

#[inline(never)]
fn run<S: Simd, T: Member>(simd: S, members: &mut [&mut T], place: usize, target: &mut T::Target) {
    let (fades, chunks): (bool, usize) = (place < 2, place.max(2) - 1);
    let length: usize = if place == 0 { STEEP_PIECE } else { chunks * CHUNK };
    let (mut back, count): (usize, usize) = (chunks * CHUNK, members.len());
    while back > 0 {
        if fades {
            simd.vectorize(
                #[inline(always)]
                || {
                    for member in &mut *members {
                        member.string().move_taps(simd, back - length);
                    }
                },
            );
        }
        let lanes: [Lane; LANES] = match members.as_mut_array::<LANES>() {
            Some(all) => all.each_mut().map(|member| member.string().lane()),
            None => {
                let mut strings = members.iter_mut().map(|member| member.string().lane());
                let Some(first) = strings.next() else { return };
                // Spare lanes repeat the first string, and write the same samples again.
                std::array::from_fn(|_| strings.next().unwrap_or(first))
            }
        };
        Pass { span: Span { back, length }, fades }.run(simd, &lanes, count);
        back -= length;
    }
    T::sound(simd, members, chunks, target);
}
