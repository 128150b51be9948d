//! The one look of the tool's tables.

use std::fmt;

use comfy_table::{CellAlignment, LineStyle, TableStyle};

use crate::display::text;

/// A table whose leading columns are labels, aligned left, and whose others are figures.
pub(crate) struct Table(comfy_table::Table);

impl Table {
    /// A heading may hold `\n` to take two lines.
    pub(crate) fn new(labels: &[&str], figures: &[&str]) -> Self {
        let mut table = comfy_table::Table::new();
        table
            .load_style(TableStyle::new().header_separator(LineStyle::none().fill('-')))
            .set_header(labels.iter().chain(figures));
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if index == 0 { 0 } else { 2 }, 0));
            if index >= labels.len() {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        Self(table)
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        let cells = cells.into_iter();
        self.0
            .add_row(cells.map(|cell| text::terminal_safe(&cell.to_string())));
    }

    /// An empty line between groups of rows.
    pub(crate) fn gap(&mut self) {
        self.row([""]);
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.trim_fmt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_go_left_and_figures_right() {
        let mut table = Table::new(&["name"], &["bytes"]);
        table.row(["a", "1"]);
        table.gap();
        table.row(["b\n", "22"]);
        assert_eq!(
            table.to_string(),
            "name  bytes\n-----------\na         1\n\nb\\n      22"
        );
    }
}
