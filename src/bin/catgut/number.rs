//! The numbers that options take. Their ranges are checked where they are used.

use catgut_plugin::engine::RATES_HZ;
use catgut_plugin::formats::text;
use std::ops::RangeInclusive;

fn read(text: &str, likely: RangeInclusive<f64>) -> Result<f64, String> {
    text::number(text, likely).ok_or(format!("this is no number{}", text::comma_advice(text)))
}

fn read_whole(text: &str, likely: RangeInclusive<f64>) -> Result<f64, String> {
    let number: f64 = read(text, likely)?;
    (number.fract() == 0.0).then_some(number).ok_or("this is no whole number".to_owned())
}

pub fn any(text: &str) -> Result<f64, String> {
    read(text, 0.0..=30_000.0)
}

pub fn velocity(text: &str) -> Result<i64, String> {
    Ok(read_whole(text, 1.0..=127.0)? as i64)
}

pub fn rate(text: &str) -> Result<u32, String> {
    let hz: f64 = read_whole(text, RATES_HZ)?;
    u32::try_from(hz as i64)
        .map_err(|_| format!("it takes {} to {}", RATES_HZ.start(), RATES_HZ.end()))
}
