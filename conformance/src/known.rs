//! An adapter's `[known]` table. An entry is `"how"`, `"how: why"`, or else only `"why"`.

use crate::stored;
use coppice_engine::Failure;
use toml_edit::{DocumentMut, Item, Table};

/// The ways in which a case can fail.
const WAYS: [&str; 7] = [
    "wrong output",
    "no error",
    "unexpected error",
    "wrong error",
    "crash",
    "hang",
    "flood of output",
];

/// How an entry says that its case fails, if it does say, and why.
pub(crate) fn parts(entry: &str) -> (Option<&str>, &str) {
    let (first, rest) = entry.split_once(": ").unwrap_or((entry, ""));
    if WAYS.contains(&first) { (Some(first), rest) } else { (None, entry) }
}

/// The entry for a case that now fails in this way. Its reason stays, unless the way has changed.
pub(crate) fn entry(way: &str, old: Option<&str>) -> String {
    match old.map(parts) {
        Some((before, why)) if !why.is_empty() && before.is_none_or(|before| before == way) => {
            format!("{way}: {why}")
        }
        _ => way.to_string(),
    }
}

/// What is to become of the entry for one case.
pub(crate) struct Update<'u> {
    pub id: &'u str,
    /// An entry may also go by the case's name alone.
    pub name: &'u str,
    /// None if it passes.
    pub way: Option<&'u str>,
}

/// An adapter's text with these entries changed, and all else as it was.
pub(crate) fn updated<'u>(
    adapter: &str,
    updates: impl Iterator<Item = Update<'u>>,
) -> Result<String, Failure> {
    let mut document: DocumentMut =
        adapter.parse().map_err(|e| stored::unusable(format!("{e}")))?;
    let table = document.entry("known").or_insert(Item::Table(Table::new())).as_table_like_mut();
    let table = table.ok_or_else(|| stored::unusable("`known` is not a table"))?;
    for Update { id, name, way } in updates {
        let key = if table.contains_key(name) && !table.contains_key(id) { name } else { id };
        match (way, table.get_mut(key).and_then(Item::as_value_mut)) {
            (None, _) => drop(table.remove(key)),
            (Some(way), None) => drop(table.insert(key, toml_edit::value(way))),
            (Some(way), Some(old)) => {
                let remarks = old.decor().clone();
                *old = entry(way, old.as_str()).into();
                *old.decor_mut() = remarks;
            }
        }
    }
    Ok(document.to_string())
}
