//! The manual, which is compiled in, as pages for a web browser.

use crate::formats::file;
use anyhow::{Context, Result};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use std::io::Write;
use std::path::{Path, PathBuf};

/// The name and the Markdown of each.
const PAGES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/manual.rs"));
const FIRST_PAGE: &str = "README.html";
const HEAD: &str = "<!doctype html><meta charset=utf-8><title>Catgut</title><style>\
    body{font:16px/1.5 sans-serif;max-width:56em;margin:2em auto;padding:0 1em}pre{overflow:auto}\
    table{border-collapse:collapse}td,th{border:1px solid #ccc;padding:.2em .6em;text-align:left}</style>";

/// As a link names a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|&c| c.is_alphanumeric() || c == ' ' || c == '-');
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

/// The pictures are left out, since they show the window from which it was opened.
fn html(markdown: &str) -> String {
    let lines = markdown.lines().filter(|line| !line.starts_with("!["));
    let text: String = lines.collect::<Vec<&str>>().join("\n");
    let mut events: Vec<Event> = Parser::new_ext(&text, Options::ENABLE_TABLES).collect();
    let mut words = String::new();
    // From the end, so that a heading's words come before its start.
    for event in events.iter_mut().rev() {
        match event {
            Event::End(TagEnd::Heading(_)) => words.clear(),
            Event::Text(text) | Event::Code(text) => words.insert_str(0, text),
            Event::Start(Tag::Heading { id, .. }) => *id = Some(anchor(&words).into()),
            Event::Start(Tag::Link { dest_url, .. }) if !dest_url.contains("://") => {
                *dest_url = dest_url.replace(".md", ".html").into()
            }
            _ => {}
        }
    }
    let mut page: String =
        format!("{HEAD}<a href={FIRST_PAGE}>Catgut {}</a>", env!("CARGO_PKG_VERSION"));
    pulldown_cmark::html::push_html(&mut page, events.into_iter());
    page
}

/// Returns the path of the first page.
fn write(folder: &Path) -> Result<PathBuf> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    for (name, markdown) in PAGES {
        let path: PathBuf = folder.join(name).with_extension("html");
        file::write_whole(&path, |writer| Ok(writer.write_all(html(markdown).as_bytes())?))
            .with_context(|| path.display().to_string())?;
    }
    Ok(folder.join(FIRST_PAGE))
}

/// Writes it to `folder`, and has the system show it.
pub fn open(folder: &Path) -> Result<()> {
    let first: PathBuf = write(folder)?;
    open::that_detached(&first)
        .ok()
        .with_context(|| format!("no browser could be started; the manual is {}", first.display()))
}

#[test]
fn every_link_in_the_manual_leads_to_its_page_and_heading() {
    let folder = tempfile::tempdir().unwrap();
    assert!(write(folder.path()).unwrap().exists() && PAGES.len() > 20);
    for (name, markdown) in PAGES {
        for link in
            html(markdown).split("href=\"").skip(1).filter_map(|rest| rest.split('"').next())
        {
            let (page, heading) = link.split_once('#').unwrap_or((link, ""));
            let read = || std::fs::read_to_string(folder.path().join(page)).unwrap_or_default();
            let target = if page.is_empty() { html(markdown) } else { read() };
            let is_there = !target.is_empty()
                && (heading.is_empty() || target.contains(&format!("id=\"{heading}\"")));
            assert!(is_there || link.contains("://"), "{name}: {link}");
        }
    }
}
