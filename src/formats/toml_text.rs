//! Reads TOML that people have typed, and says in plain words what is wrong with it.

use super::text::{self, quote};
use crate::engine::Choice;
use anyhow::{Context, Result, anyhow};
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use toml::{Spanned, Value};
use toml_parser::{Source, lexer::TokenKind};

pub type Table = BTreeMap<Spanned<String>, Value>;

pub struct Document(pub String);

impl Document {
    /// Outside quotes, a pasted no-break space or minus sign counts as the plain one.
    pub fn new(text: &str) -> Self {
        let tokens = Source::new(text).lex().map(|token| {
            let piece: &str =
                text.get(token.span().start()..token.span().end()).unwrap_or_default();
            if token.kind() == TokenKind::Atom { text::plain(piece) } else { piece.to_owned() }
        });
        Self(tokens.collect())
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.0.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// For the front of a message.
    pub fn place<T>(&self, item: &Spanned<T>) -> String {
        format!("line {}", self.line_at(item.span().start))
    }

    /// Has `read` take each entry of `table`. An error names the line and the key.
    pub fn each(
        &self,
        table: &Table,
        mut read: impl FnMut(&str, &Value) -> Result<()>,
    ) -> Result<()> {
        table.iter().try_for_each(|(key, value)| {
            let place = || format!("{}: {}", self.place(key), quote(key.get_ref()));
            read(key.get_ref(), value).with_context(place)
        })
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.0).map_err(|error| {
            let number: usize = self.line_at(error.span().map_or(0, |span| span.start));
            let line: &str = self.0.lines().nth(number - 1).unwrap_or_default().trim();
            let advice: &str = if error.message().contains("duplicate") {
                "this name is given twice"
            } else if line.contains(['“', '”', '„', '‘', '’']) {
                "use straight quotes"
            } else if line.contains('\\') {
                "write a backslash twice"
            } else {
                "write it like decay = 1.5 or exciter = \"Pick\": numbers with a point, words and units in quotes"
            };
            anyhow!("line {number}: cannot read {}; {advice}", quote(line))
        })
    }
}

pub fn words(value: &Value) -> Result<String> {
    value.as_str().map(str::to_owned).context("this takes text in quotes")
}

pub fn number(value: &Value) -> Option<f32> {
    Some(value.as_float().or(value.as_integer().map(|whole| whole as f64))? as f32)
}

pub fn numbers(value: &Value) -> Result<Vec<f32>> {
    let list: Option<Vec<f32>> =
        value.as_array().and_then(|list| list.iter().map(number).collect());
    list.context("this takes a list of numbers, such as [0.5, -1]")
}

/// By its id or its name, in any letter case.
pub fn choice<T: Choice>(value: &Value) -> Result<T> {
    let word: String = text::plain(&words(value)?);
    let is_named = |&(id, name): &(&str, &str)| {
        [id, name].iter().any(|own| own.eq_ignore_ascii_case(word.trim()))
    };
    let advice = || format!("{} is none of {}", quote(&word), T::IDS.join(", "));
    T::IDS_AND_NAMES.iter().position(is_named).map(T::at).with_context(advice)
}
