//! The LFOs and the routes as TOML, the same in a preset and in a song.

use super::setting;
use super::toml_text::{self, Document, Table, choice};
use crate::engine::{Choice, LFO_BEATS, Lfo, LfoShape, MAX_ROUTES, Param, Route, Routing, Source};
use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use toml::{Spanned, Value};

/// The names of the tables.
pub const TABLES: [&str; 3] = ["lfo1", "lfo2", "route"];

#[derive(Default, Deserialize)]
#[serde(default)]
struct Entries {
    lfo1: Table,
    lfo2: Table,
    route: Vec<Spanned<Table>>,
}

fn number(value: &Value, range: std::ops::RangeInclusive<f64>) -> Result<f64> {
    let number: Option<f64> = value.as_float().or(value.as_integer().map(|whole| whole as f64));
    let advice =
        || format!("this takes a number from {} to {}, without quotes", range.start(), range.end());
    number.filter(|number| range.contains(number)).with_context(advice)
}

fn target(value: &Value) -> Result<Param> {
    let param: Param = setting::param(&toml_text::words(value)?)?;
    let id: &str = param.spec().id;
    ensure!(param.spec().steps().is_none(), "no route can lead to {id}, which moves in steps");
    ensure!(!param.is_global(), "no route can lead to {id}, which is part of the player's set-up");
    ensure!(param.is_routable(), "no route can lead to {id}, which scales the routes");
    Ok(param)
}

fn read_lfo(document: &Document, table: &Table) -> Result<Lfo> {
    let mut lfo = Lfo::default();
    document.each(table, |key, value| {
        match key {
            "shape" => lfo.shape = choice(value)?,
            "beats" => lfo.beats = Some(number(value, LFO_BEATS)?),
            _ => bail!("an LFO has no such entry; it has shape and beats"),
        }
        Ok(())
    })?;
    Ok(lfo)
}

fn read_route(document: &Document, table: &Spanned<Table>) -> Result<Route> {
    let (mut from, mut to, mut amount): (Option<Source>, Option<Param>, Option<f64>) =
        (None, None, None);
    document.each(table.get_ref(), |key, value| {
        match key {
            "from" => from = Some(choice(value)?),
            "to" => to = Some(target(value)?),
            "amount" => amount = Some(number(value, -100.0..=100.0)?),
            _ => bail!("a route has no such entry; it has from, to and amount"),
        }
        Ok(())
    })?;
    let lacks = |key: &str| format!("{}: this route lacks \"{key}\"", document.place(table));
    Ok(Route {
        from: from.with_context(|| lacks("from"))?,
        to: to.with_context(|| lacks("to"))?,
        amount: amount.with_context(|| lacks("amount"))? as f32,
    })
}

/// The tables `[lfo1]`, `[lfo2]` and `[[route]]` of a file.
pub fn read(text: &str) -> Result<Routing> {
    let document = Document::new(text);
    let Entries { lfo1, lfo2, route } = document.read()?;
    if let Some(extra) = route.get(MAX_ROUTES) {
        bail!("{}: a sound has at most {MAX_ROUTES} routes", document.place(extra));
    }
    Ok(Routing {
        lfos: [read_lfo(&document, &lfo1)?, read_lfo(&document, &lfo2)?],
        routes: route.iter().map(|table| read_route(&document, table)).collect::<Result<_>>()?,
    })
}

/// Each table has an empty line before it. What is as by default is left out.
pub fn to_text(Routing { lfos, routes }: &Routing) -> String {
    let mut text = String::new();
    for (lfo, name) in lfos.iter().zip(TABLES).filter(|(lfo, _)| **lfo != Lfo::default()) {
        text += &format!("\n[{name}]\nshape = \"{}\"\n", LfoShape::IDS[lfo.shape.index()]);
        text.extend(lfo.beats.map(|beats| format!("beats = {beats}\n")));
    }
    for Route { from, to, amount } in routes {
        let (from, to): (&str, &str) = (Source::IDS[from.index()], to.spec().id);
        text += &format!("\n[[route]]\nfrom = \"{from}\"\nto = \"{to}\"\namount = {amount}\n");
    }
    text
}
