//! Reads a codebook from the text that an editor, a spreadsheet or a script saves.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use crate::codes::codebook::Codebook;
use crate::error::Error;
use crate::ring::Q;

impl Codebook {
    /// The longest text that [`Self::parse`] reads, in bytes: about 100 times the largest codebook.
    pub const MAX_TEXT_LEN: usize = 1 << 20;

    /// Reads one word per line, or a JSON list of lists. An error names the line at fault.
    ///
    /// Commas, semicolons, bars, tabs or spaces separate the entries. A title or a header before
    /// the first word, empty rows, a last column of notes and `#` comments are skipped.
    /// An entry is a whole number between −q and q, and a negative one is taken mod q.
    ///
    /// ```
    /// let codebook = gtd_dfr::Codebook::parse("x;y\r\n0;0\r\n1664;446\r\n446;1664\r\n2110;2110\r\n")?;
    /// assert_eq!(codebook.words()[1], [1664, 446]);
    /// # Ok::<(), gtd_dfr::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self, Error> {
        if text.len() > Self::MAX_TEXT_LEN {
            return Err(Error::TooLarge(format!(
                "the codebook is longer than {} bytes",
                Self::MAX_TEXT_LEN
            )));
        }
        let text = without_remarks(text);
        let rows = if is_json(&text) {
            json_rows(&text)?
        } else {
            table_rows(&text)
        };

        let place = |index: usize| {
            let line = rows[index].line;
            if rows.iter().filter(|row| row.line == line).count() > 1 {
                format!("line {line}, word {}", index + 1)
            } else {
                format!("line {line}")
            }
        };
        let words = rows.iter().enumerate().map(|(index, row)| {
            let word: Result<_, _> = row.cells.iter().map(|cell| entry(cell)).collect();
            word.map_err(|reason| Error::Codebook(format!("{}: {reason}", place(index))))
        });
        Self::with_places(words.collect::<Result<_, _>>()?, place)
    }
}

/// The text of one word.
struct Row<'a> {
    line: usize,
    cells: Vec<&'a str>,
}

/// Empties comment lines and Markdown fences, and keeps the number of every line.
fn without_remarks(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    let is_remark = |line: &str| {
        let line = line.trim_start();
        comment_start(line) == Some(0) || line.starts_with("//") || line.starts_with("```")
    };
    let lines = text.split(['\r', '\n']);
    let kept = lines.map(|line| if is_remark(line) { "" } else { line });
    kept.collect::<Vec<_>>().join("\n")
}

/// A spreadsheet's error values begin with `#` too, and must be reported.
fn comment_start(line: &str) -> Option<usize> {
    const ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];
    let mut marks = line.match_indices('#').map(|(start, _)| start);
    marks.find(|&start| !ERRORS.iter().any(|error| line[start..].starts_with(error)))
}

/// A lone `[` is not enough, since a table may put each word in brackets.
fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('['), Some('[' | '{')) | (Some('{'), Some('"'))
    )
}

fn json_rows(text: &str) -> Result<Vec<Row<'_>>, Error> {
    let invalid = |error| Error::Codebook(format!("invalid JSON: {error}"));
    let mut list = text;
    if text.trim_start().starts_with('{') {
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).map_err(invalid)?;
        list = match members.get("words") {
            Some(words) if words.get().starts_with('[') => words.get(),
            _ => {
                let reason = "a JSON object must hold the codebook as a list named \"words\"";
                return Err(Error::Codebook(reason.into()));
            }
        };
    }

    let words: Vec<&RawValue> = serde_json::from_str(list).map_err(invalid)?;
    let (mut line, mut counted) = (1, 0);
    let rows = words.into_iter().map(|word| {
        // A raw value is a slice of `text`, so its address gives its line.
        let offset = word.get().as_ptr().addr() - text.as_ptr().addr();
        line += text[counted..offset].matches('\n').count();
        counted = offset;
        let cells: Vec<&RawValue> = serde_json::from_str(word.get()).map_err(|_| {
            Error::Codebook(format!("line {line}: a word must be a list of numbers"))
        })?;
        let cells = cells.iter().map(|cell| unwrap_cell(cell.get())).collect();
        Ok(Row { line, cells })
    });
    rows.collect()
}

/// Skipping a word or a column by mistake cannot go unnoticed, since the count would be wrong.
fn table_rows(text: &str) -> Vec<Row<'_>> {
    let row = |(line, text)| Row {
        line,
        cells: split_cells(text),
    };
    let mut headings: Vec<_> = (1..).zip(text.lines()).map(row).collect();
    headings.retain(|row| !row.cells.is_empty());
    let Some(start) = headings.iter().position(|row| is_numeric(row.cells[0])) else {
        return Vec::new();
    };
    let mut rows = headings.split_off(start);

    let ends_in_note = |row: &Row<'_>| row.cells[1..].last().is_some_and(|cell| !is_numeric(cell));
    while rows.iter().all(ends_in_note) {
        for row in &mut rows {
            row.cells.pop();
        }
    }

    // If exactly one word is missing, a heading with numbers in it is that word, mistyped.
    let width = rows[0].cells.len();
    let one_short = 1usize.checked_shl(width as u32) == Some(rows.len() + 1);
    let mistyped = |row: &Row<'_>| {
        one_short && row.cells.len() == width && row.cells.iter().any(|cell| is_numeric(cell))
    };
    rows.splice(..0, headings.pop().filter(mistyped));
    rows
}

fn is_numeric(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches(['+', '-', '−']);
    unsigned.starts_with(|c: char| c.is_ascii_digit())
}

/// Splits a line at its separator, and drops the empty columns on either side.
fn split_cells(line: &str) -> Vec<&str> {
    let line = &line[..comment_start(line).unwrap_or(line.len())];
    let line = line.trim().trim_end_matches(',');
    // The comma comes last: beside another separator it is a decimal comma.
    let separator = [';', '|', '\t', ',']
        .into_iter()
        .find(|&separator| line.contains(separator));
    let mut quoted = false;
    let splits = |c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
    };
    let mut cells: Vec<_> = line
        .split(splits)
        .map(unwrap_cell)
        .skip_while(|cell| cell.is_empty())
        .collect();
    if matches!(separator, None | Some('\t')) {
        cells.retain(|cell| !cell.is_empty());
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

fn unwrap_cell(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || "\"'()[]{},\u{1a}".contains(c))
}

/// Reads one entry, which a spreadsheet or NumPy may have written as `446.0` or `4.46e+02`.
fn entry(cell: &str) -> Result<u16, String> {
    if cell.is_empty() {
        return Err("an entry is missing".into());
    }
    let shown: String = cell.chars().take(24).collect();
    let number = cell.replace('−', "-").replace(',', ".");
    if matches!(
        number.trim_start_matches(['+', '-']),
        "1.000" | "2.000" | "3.000"
    ) {
        return Err(format!(
            "{shown:?} could be units or thousands: write it with digits only"
        ));
    }
    match number.parse::<f64>() {
        Ok(value) if value.fract() == 0.0 && value.abs() < f64::from(Q) => {
            Ok(value.rem_euclid(f64::from(Q)) as u16)
        }
        Ok(value) if value.fract() == 0.0 => Err(format!(
            "{shown:?} is out of range: entries lie strictly between -{Q} and {Q}"
        )),
        _ => Err(format!(
            "{shown:?} is not a whole number: write it with digits only, as in 1664"
        )),
    }
}
