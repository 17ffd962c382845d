//! Whole rows: a survey to find the table in a text, and the parser of that table.

use super::Dialect;
use super::cursor::Cursor;

/// What one row holds.
#[derive(Debug, Default)]
pub struct RowSummary {
    /// The line on which the row starts, counted from 0.
    pub line: usize,
    /// The byte at which it starts.
    pub offset: usize,
    pub cells: usize,
    /// The cells up to the last that is not empty.
    pub width: usize,
    pub numbers: usize,
    /// The bytes in those numbers. The right dialect is the one that explains the most.
    pub number_bytes: usize,
}

/// What a row must be like to belong to a table.
pub struct Shape<'a> {
    /// For each column, whether it holds numbers. The others hold labels.
    pub is_number: &'a [bool],
    /// The cells in a usual row, with the empty ones that trailing separators add.
    pub cells: usize,
}

/// The rows of a text that fit a [`Shape`], and the places of those that don't.
#[derive(Debug, Default)]
pub struct Table {
    /// The numbers, row after row.
    pub values: Vec<f64>,
    /// The line of each row, counted from 0.
    pub lines: Vec<usize>,
    /// The rows in which every number's cell is empty.
    pub hollow: Vec<usize>,
    /// The first row and each whose labels differ from those above it, with its labels.
    /// A map in long form repeats the same labels for thousands of rows.
    pub labels: Vec<(usize, Vec<String>)>,
    /// The line and offset of each row that is neither empty nor fits.
    pub misfits: Vec<(usize, usize)>,
    /// The lines and the bytes that were read.
    pub end: (usize, usize),
}

impl Dialect {
    /// Describe each row of `text` that is not empty.
    pub fn survey(self, text: &[u8]) -> Vec<RowSummary> {
        let mut cursor = Cursor::new(text, self.separator);
        let mut rows = Vec::new();
        while cursor.start_row() {
            let mut row = RowSummary {
                line: cursor.line,
                offset: cursor.at,
                ..Default::default()
            };
            while !cursor.row_ended {
                let cell = cursor.cell();
                row.cells += 1;
                if cell.is_empty() {
                    continue;
                }
                row.width = row.cells;
                if self.number(&cell).is_some() {
                    row.numbers += 1;
                    row.number_bytes += cell.len();
                }
            }
            if row.width > 0 {
                rows.push(row);
            }
        }
        rows
    }

    /// The cells of the first row of `text`.
    pub fn cells(self, text: &[u8]) -> Vec<String> {
        let mut cursor = Cursor::new(text, self.separator);
        let mut cells = Vec::new();
        cursor.start_row();
        while !cursor.row_ended {
            cells.push(String::from_utf8_lossy(&cursor.cell()).into_owned());
        }
        cells
    }

    /// Parse `text`. Unless it `is_last`, stop before a row whose quote the next text may close.
    pub fn parse(self, text: &[u8], shape: &Shape, is_last: bool) -> Table {
        let width = shape.is_number.len();
        let mut cursor = Cursor::new(text, self.separator);
        let mut table = Table::default();
        let (mut labels, mut labels_above) = (Vec::new(), Vec::new());
        while cursor.start_row() {
            let (place, first_value) = ((cursor.line, cursor.at), table.values.len());
            let (mut cells, mut filled_to, mut hollow, mut fits) = (0, 0, true, true);
            labels.clear();
            while !cursor.row_ended {
                let is_number = shape.is_number.get(cells).copied();
                cells += 1;
                if is_number == Some(true)
                    && let Some(value) = cursor.plain_number(self.decimal)
                {
                    table.values.push(value);
                    (filled_to, hollow) = (cells, false);
                    continue;
                }
                let cell = cursor.cell();
                if !cell.is_empty() {
                    filled_to = cells;
                }
                match is_number {
                    Some(true) => {
                        hollow &= cell.is_empty();
                        let value = self.number(&cell);
                        fits &= value.is_some();
                        table.values.extend(value);
                    }
                    Some(false) => labels.push(cell),
                    None => {}
                }
            }
            if cursor.wants_more && !is_last {
                table.values.truncate(first_value);
                break;
            }
            table.end = (cursor.line, cursor.at);
            // An empty last cell is a missing value only in a row of the usual length. In any
            // other, it may be a trailing separator behind a row that has lost a cell.
            fits &= filled_to == width || (cells == shape.cells && filled_to < width);
            if !fits || filled_to == 0 || cells < width {
                table.values.truncate(first_value);
                if filled_to > 0 {
                    table.misfits.push(place);
                }
                continue;
            }
            let row = table.lines.len();
            table.lines.push(place.0);
            if hollow {
                table.hollow.push(row);
            }
            if row == 0 || labels != labels_above {
                let texts = labels
                    .iter()
                    .map(|cell| String::from_utf8_lossy(cell).into_owned());
                table.labels.push((row, texts.collect()));
                std::mem::swap(&mut labels, &mut labels_above);
            }
        }
        table
    }
}
