//! The charts from which the pictures are made.

use crate::{named, output};
use anyhow::{Result, anyhow};
use catgut_plugin::analysis::matching::{Column, Timeline};
use catgut_plugin::analysis::{Analysis, spectrum::Spectrum};
use catgut_plugin::engine::key_name;
use plotters::coord::{Shift, types::RangedCoordf64};
use plotters::prelude::*;
use std::ops::Range;
use std::path::Path;

const SIZE: (u32, u32) = (1100, 900);
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(30, 80, 150);
/// The spectrogram runs from white to black over this range.
const RANGE_DB: f64 = 80.0;

pub type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Chart<'a, 'b> =
    ChartContext<'a, BitMapBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

fn chart<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    x: (&str, Range<f64>),
    y: (&str, Range<f64>),
) -> Result<Chart<'a, 'b>> {
    let mut chart: Chart = ChartBuilder::on(area)
        .caption(title, (FONT, 20))
        .margin(12)
        .margin_right(30)
        .x_label_area_size(44)
        .y_label_area_size(72)
        .build_cartesian_2d(x.1, y.1)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_desc(x.0)
        .y_desc(y.0)
        // Without the ".0" that crowds the frequencies.
        .x_label_formatter(&|x| ((x * 1e6).round() / 1e6).to_string())
        .y_labels(6)
        .label_style((FONT, 16))
        .draw()?;
    Ok(chart)
}

pub fn peak(note: &[f32]) -> f64 {
    f64::from(note.iter().fold(0.0, |peak, sample| sample.abs().max(peak)))
}

pub fn curve(area: &Area, title: &str, x: &str, y: &str, points: &[(f64, f64)]) -> Result<()> {
    let most: f64 = points.iter().fold(6.0, |most, (_, y)| (1.1 * y.abs()).max(most));
    let span: Range<f64> = points[0].0..points[points.len() - 1].0;
    chart(area, title, (x, span), (y, -most..most))?
        .draw_series(LineSeries::new(points.iter().copied(), INK.stroke_width(2)))?;
    Ok(())
}

pub fn waveform(area: &Area, title: &str, note: &[f32], rate: f64, peak: f64) -> Result<()> {
    let mut chart: Chart = chart(
        area,
        title,
        ("time (s)", 0.0..note.len() as f64 / rate),
        ("amplitude", -peak..peak),
    )?;
    let step: usize = note.len().div_ceil(2 * SIZE.0 as usize);
    let extremes = note.chunks(step).enumerate().flat_map(|(n, part)| {
        [f32::min, f32::max].map(|pick| {
            ((n * step) as f64 / rate, f64::from(part.iter().copied().fold(part[0], pick)))
        })
    });
    chart.draw_series(LineSeries::new(extremes, INK))?;
    Ok(())
}

pub fn timeline(area: &Area, timeline: &Timeline) -> Result<()> {
    const LEFT_OUT: RGBColor = RGBColor(190, 190, 190);
    const NAME_WIDTH: usize = 36;
    let title: &str = "Notes found; grey was left out";
    let mut chart: Chart =
        chart(area, title, ("time (s)", 0.0..timeline.seconds()), ("level", 0.0..1.3))?;
    let count = chart.plotting_area().dim_in_pixel().0 as usize;
    for (n, Column { height, is_note, key }) in timeline.columns(count, NAME_WIDTH).enumerate() {
        let time: f64 = (n as f64 + 0.5) / count as f64 * timeline.seconds();
        let colour: RGBColor = if is_note { INK } else { LEFT_OUT };
        chart.draw_series([PathElement::new([(time, 0.0), (time, height.into())], colour)])?;
        chart.draw_series(key.map(|key| Text::new(key_name(key), (time, 1.3), (FONT, 16))))?;
    }
    Ok(())
}

pub fn spectrogram(
    area: &Area,
    title: &str,
    note: &[f32],
    rate: f64,
    pitch_hz: f64,
    (top_hz, top_db): (f64, f64),
) -> Result<()> {
    let title: String = format!("{title} (black to white: {RANGE_DB} dB)");
    let chart: Chart = chart(
        area,
        &title,
        ("time (s)", 0.0..note.len() as f64 / rate),
        ("frequency (Hz)", 0.0..top_hz),
    )?;
    let canvas: Area = chart.plotting_area().strip_coord_spec();
    let (width, height): (u32, u32) = canvas.dim_in_pixel();
    let length: usize = (12.0 * rate / pitch_hz) as usize;
    let spectrum = Spectrum::new(length);
    let padded: Vec<f32> = [&vec![0.0; length / 2], note].concat();
    for x in 0..width {
        let levels: Vec<f64> = spectrum.levels(&padded[note.len() * x as usize / width as usize..]);
        for y in 0..height {
            let bin: usize = (top_hz * f64::from(height - y)
                / f64::from(height)
                / spectrum.bin_hz(rate))
            .round() as usize;
            let shade: u8 = (255.0 * (top_db - levels[bin.min(levels.len() - 1)]) / RANGE_DB) as u8;
            canvas.draw_pixel((x as i32, y as i32), &RGBColor(shade, shade, shade))?;
        }
    }
    Ok(())
}

pub fn partials(area: &Area, analysis: &Analysis, (top_hz, top_db): (f64, f64)) -> Result<()> {
    let (left, right): (Area, Area) = area.split_horizontally(SIZE.0 / 2);
    let floor_db: f64 = top_db - RANGE_DB;
    let levels = analysis
        .partials
        .iter()
        .map(|partial| vec![(partial.hz, floor_db), (partial.hz, partial.level_db.max(floor_db))]);
    chart(
        &left,
        "Level of each partial",
        ("frequency (Hz)", 0.0..top_hz),
        ("level (dBFS)", floor_db..top_db + 5.0),
    )?
    .draw_series(levels.map(|stem| PathElement::new(stem, INK.stroke_width(3))))?;
    let decays =
        analysis.partials.iter().filter_map(|partial| Some((partial.hz, partial.decay_s?)));
    let longest_s: f64 = decays.clone().map(|(_, seconds)| seconds).fold(0.01, f64::max);
    chart(
        &right,
        "Decay of each partial",
        ("frequency (Hz)", 0.0..top_hz),
        ("60 dB time (s)", 0.0..1.1 * longest_s),
    )?
    .draw_series(decays.map(|point| Circle::new(point, 4, INK.filled())))?;
    Ok(())
}

/// The pixels of a white page that `draw` has filled.
pub fn picture(draw: impl FnOnce(Area) -> Result<()>) -> Result<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
        .map_err(|_| anyhow!("the built-in font is damaged"))?;
    let mut pixels: Vec<u8> = vec![255; (3 * SIZE.0 * SIZE.1) as usize];
    draw(BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area())?;
    Ok(pixels)
}

pub fn check_name(path: &Path) -> Result<()> {
    const FOREIGN_ENDINGS: [&str; 10] =
        ["bmp", "eps", "gif", "jpeg", "jpg", "pdf", "svg", "tif", "tiff", "webp"];
    let ending: String = output::ending(path);
    anyhow::ensure!(
        !FOREIGN_ENDINGS.contains(&ending.as_str()),
        "{}: cannot write .{ending} files; end the name with .png",
        named(path)
    );
    output::keep_off_terminal(path)
}

pub fn save(path: &Path, pixels: &[u8]) -> Result<()> {
    output::write(path, |writer| {
        let mut encoder = png::Encoder::new(writer, SIZE.0, SIZE.1);
        encoder.set_color(png::ColorType::Rgb);
        let mut image = encoder.write_header()?;
        image.write_image_data(pixels)?;
        Ok(image.finish()?)
    })
}
