//! Rebuilds the registered parameters (RPNs) that a VST3 host delivers on one sample.
//!
//! ivstparameterchanges.h gives each controller a queue of its own, so the order between an RPN's
//! number, its data and the closing null RPN is lost. Hosts that keep one point for each sample, as
//! Ardour does, also lose the number under the null RPN.
//!
//! Test: `vst3::rpns_on_one_sample_arrive_however_the_host_queues_them`.

use arrayvec::ArrayVec;

const DATA_COARSE: u8 = 6;
const DATA_FINE: u8 = 38;
const NRPN_FINE: u8 = 98;
const NRPN_COARSE: u8 = 99;
const RPN_FINE: u8 = 100;
const RPN_COARSE: u8 = 101;
pub const CONTROLLERS: [u8; 6] =
    [DATA_COARSE, DATA_FINE, NRPN_FINE, NRPN_COARSE, RPN_FINE, RPN_COARSE];

const NULL: u8 = 127;
const BEND_RANGE: [u8; 2] = [0, 0];
const MPE_ZONE: [u8; 2] = [0, 6];
const COARSE_TUNING: [u8; 2] = [0, 2];

const CAPACITY: usize = 128;
/// The numbers and values of one channel's `CONTROLLERS` on one sample, queue after queue.
pub type Messages = ArrayVec<(u8, u8), CAPACITY>;
type Values = ArrayVec<u8, CAPACITY>;

/// What data entry applies to on one channel.
#[derive(Clone, Copy)]
pub struct Selection {
    rpn: [u8; 2],
    is_nrpn: bool,
}

/// The RPN that `data` was most likely sent for. Tunings lie near 64, and are not guessed.
fn guess(channel: u8, data: u8) -> [u8; 2] {
    match data {
        0 | 13..=15 if channel == 0 || channel == 15 => MPE_ZONE,
        1..=48 | 96 => BEND_RANGE,
        _ => [NULL; 2],
    }
}

impl Selection {
    pub const NONE: Self = Self { rpn: [NULL; 2], is_nrpn: false };

    /// Calls `send` with controllers and values in an order that means what the sender meant.
    pub fn reorder(&mut self, channel: u8, messages: &Messages, mut send: impl FnMut(u8, u8)) {
        let values = |controller: u8| -> Values {
            messages
                .iter()
                .filter(|(number, _)| *number == controller)
                .map(|(_, value)| *value)
                .collect()
        };
        let named = |controller: u8| -> Values {
            values(controller).into_iter().filter(|&value| value != NULL).collect()
        };
        let first = |controllers: [u8; 2]| -> usize {
            messages.iter().take_while(|(number, _)| !controllers.contains(number)).count()
        };
        let numbers: [Values; 2] = [named(RPN_COARSE), named(RPN_FINE)];
        let rpn_count: usize = numbers[0].len().max(numbers[1].len());
        let nrpn_count: usize = named(NRPN_COARSE).len().max(named(NRPN_FINE).len());
        let last: [Option<u8>; 2] = [values(RPN_COARSE).pop(), values(RPN_FINE).pop()];
        let is_closed: bool = last.contains(&Some(NULL));
        // Hosts make their queues in the order of first use, which is all that tells the data of
        // RPNs from the data of NRPNs.
        let nrpns_lead: bool = first([NRPN_COARSE, NRPN_FINE]) < first([RPN_COARSE, RPN_FINE]);
        let rpn_data = |controller: u8| -> Values {
            let all: Values = values(controller);
            let own: &[u8] = match (rpn_count, nrpn_count) {
                (0, 0) if !self.is_nrpn => &all,
                (0, _) => &[],
                (_, 0) => &all,
                _ if nrpns_lead => &all[all.len().saturating_sub(rpn_count)..],
                _ => &all[..all.len().saturating_sub(nrpn_count)],
            };
            own.iter().copied().collect()
        };

        let coarse: Values = rpn_data(DATA_COARSE);
        let mut fine = rpn_data(DATA_FINE).into_iter();
        let all_have_fine: bool = fine.len() >= coarse.len();
        for (index, &data) in coarse.iter().enumerate() {
            let mut rpn: [u8; 2] = [0, 1].map(|half| {
                *numbers[half].get(index).or(numbers[half].last()).unwrap_or(&self.rpn[half])
            });
            if is_closed && rpn.contains(&NULL) {
                rpn = guess(channel, data);
            }
            send(RPN_COARSE, rpn[0]);
            send(RPN_FINE, rpn[1]);
            send(DATA_COARSE, data);
            if (all_have_fine || ![MPE_ZONE, COARSE_TUNING].contains(&rpn))
                && let Some(data) = fine.next()
            {
                send(DATA_FINE, data);
            }
        }
        fine.for_each(|data| send(DATA_FINE, data));

        self.rpn = [0, 1].map(|half| last[half].unwrap_or(self.rpn[half]));
        if nrpn_count > 0 && !is_closed && (rpn_count == 0 || !nrpns_lead) {
            *self = Self { is_nrpn: true, ..Self::NONE };
        } else if last != [None; 2] {
            self.is_nrpn = false;
        }
        send(RPN_COARSE, self.rpn[0]);
        send(RPN_FINE, self.rpn[1]);
    }
}
