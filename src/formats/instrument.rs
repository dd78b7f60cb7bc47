//! A body's modes and a voicing as TOML, the same in a preset and in a song.

use super::setting;
use super::text::quote;
use super::toml_text;
use crate::engine::{MAX_MODES, MAX_REGISTERS, Mode, Modes, Register, Voicing};
use anyhow::{Context, Result, bail, ensure};
use std::ops::RangeInclusive;
use toml::Value;

const VOICING_KEYS: [&str; 4] = ["attack", "touch", "noise_decays", "register"];
const REGISTER_KEYS: [&str; 7] =
    ["key", "gain", "position", "stiffness", "levels", "decays", "noise"];

fn within(number: f32, range: RangeInclusive<f32>) -> Result<f32> {
    ensure!(
        range.contains(&number),
        "{number} is not between {} and {}",
        range.start(),
        range.end()
    );
    Ok(number)
}

fn number(value: &Value, range: RangeInclusive<f32>) -> Result<f32> {
    within(toml_text::number(value).context("this takes a number")?, range)
}

/// The last number of a short list stands for the rest.
fn list<const N: usize>(value: &Value, range: RangeInclusive<f32>) -> Result<[f32; N]> {
    let numbers: Vec<f32> = toml_text::numbers(value)?;
    ensure!(
        (1..=N).contains(&numbers.len()),
        "this has {} numbers and needs 1 to {N}",
        numbers.len()
    );
    numbers.iter().try_for_each(|&number| within(number, range.clone()).map(drop))?;
    Ok(std::array::from_fn(|n| numbers[n.min(numbers.len() - 1)]))
}

fn list_text(numbers: &[f32]) -> String {
    let length: usize =
        numbers.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(1, |n| n + 2);
    let words: Vec<String> = numbers[..length].iter().map(f32::to_string).collect();
    format!("[{}]", words.join(", "))
}

/// Calls `read` for each entry of a table, and names the one that fails.
fn entries(
    value: &Value,
    keys: &[&str],
    mut read: impl FnMut(&str, &Value) -> Result<()>,
) -> Result<()> {
    for (key, value) in value.as_table().context("write this as a heading in square brackets")? {
        let known: String = format!("it has {}", keys.join(", "));
        ensure!(
            keys.contains(&key.as_str()),
            "{}: there is no such entry{}",
            quote(key),
            setting::hint(key, keys.iter().copied(), &known)
        );
        read(key, value).with_context(|| quote(key))?;
    }
    Ok(())
}

pub fn read_modes(value: &Value) -> Result<Modes> {
    const FORM: &str = "a mode is written [frequency, Q, gain]";
    let rows: &Vec<Value> = value.as_array().context(FORM)?;
    ensure!(rows.len() <= MAX_MODES, "this has {} modes, and a body holds {MAX_MODES}", rows.len());
    let mode = |row: &Value| -> Result<Mode> {
        let Ok(&[hz, q, gain]) = toml_text::numbers(row).as_deref() else { bail!(FORM) };
        Ok(Mode {
            hz: within(hz, Mode::HZ)?,
            q: within(q, Mode::Q)?,
            gain: within(gain, Mode::GAIN)?,
        })
    };
    rows.iter().zip(1..).map(|(row, n)| mode(row).with_context(|| format!("mode {n}"))).collect()
}

pub fn modes_text(modes: &[Mode]) -> String {
    let line = |modes: &[Mode]| -> String {
        modes
            .iter()
            .map(|Mode { hz, q, gain }| format!(" [{hz}, {q}, {gain}],"))
            .collect::<String>()
    };
    let lines: Vec<String> = modes.chunks(5).map(line).collect();
    format!("modes = [\n {}\n]\n", lines.join("\n "))
}

fn read_register(value: &Value) -> Result<Register> {
    let mut register = Register::default();
    entries(value, &REGISTER_KEYS, |key, value| {
        match key {
            "key" => register.key = number(value, Register::KEY)?,
            "gain" => register.gain = number(value, Register::GAIN)?,
            "position" => register.position = number(value, Register::FACTOR)?,
            "stiffness" => register.stiffness = number(value, Register::STIFFNESS)?,
            "levels" => register.levels = list(value, Register::LEVEL)?,
            "decays" => register.decays = list(value, Register::FACTOR)?,
            _ => register.noise = list(value, Register::NOISE)?,
        }
        Ok(())
    })?;
    ensure!(value.get("key").is_some(), "it lacks its `key`");
    Ok(register)
}

pub fn read_voicing(value: &Value) -> Result<Voicing> {
    let mut voicing = Voicing::default();
    entries(value, &VOICING_KEYS, |key, value| {
        match key {
            "attack" => voicing.attack = Some(number(value, Voicing::ATTACK)?),
            "touch" => voicing.touch = number(value, Voicing::TOUCH)?,
            "noise_decays" => voicing.noise_decays = list(value, Voicing::NOISE_DECAY)?,
            _ => {
                let all: &Vec<Value> =
                    value.as_array().context("write this as [[voicing.register]]")?;
                ensure!(
                    all.len() <= MAX_REGISTERS,
                    "there are {}, and a voicing holds {MAX_REGISTERS}",
                    all.len()
                );
                for (register, n) in all.iter().zip(1..) {
                    voicing
                        .registers
                        .push(read_register(register).with_context(|| format!("number {n}"))?);
                }
            }
        }
        Ok(())
    })?;
    voicing.registers.sort_by(|a, b| a.key.total_cmp(&b.key));
    if let Some(pair) = voicing.registers.windows(2).find(|pair| pair[0].key == pair[1].key) {
        bail!("two registers have the key {}", pair[0].key);
    }
    Ok(voicing)
}

pub fn voicing_text(voicing: &Voicing) -> String {
    let attack: String = voicing.attack.map(|own| format!("attack = {own}\n")).unwrap_or_default();
    let mut text: String = format!(
        "[voicing]\n{attack}touch = {}\nnoise_decays = {}\n",
        voicing.touch,
        list_text(&voicing.noise_decays)
    );
    for Register { key, gain, levels, noise, decays, position, stiffness } in &voicing.registers {
        text += &format!(
            "\n[[voicing.register]]\nkey = {key}\ngain = {gain}\nposition = {position}\nstiffness = {stiffness}\n"
        );
        for (name, numbers) in [("levels", &levels[..]), ("decays", decays), ("noise", noise)] {
            text += &format!("{name} = {}\n", list_text(numbers));
        }
    }
    text
}
