//! Markdown tables, padded so that they also read well in a terminal, and the figures in them.

pub struct Table {
    /// The leading columns hold words and are set left. The rest hold figures and are set right.
    label_columns: usize,
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(labels: &[&str], figures: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let headings =
            labels.iter().map(|&label| label.into()).chain(figures.into_iter().map(Into::into));
        Self { label_columns: labels.len(), headings: headings.collect(), rows: Vec::new() }
    }

    pub fn add_row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    pub fn print(&self, title: &str, explanation: &str) {
        println!("\n## {title}\n\n{explanation}\n");
        let widths: Vec<usize> =
            (0..self.headings.len()).map(|column| self.width(column)).collect();
        let rule = widths.iter().enumerate().map(|(column, &width)| {
            let end = if column < self.label_columns { "-" } else { ":" };
            format!("{end:->width$}")
        });
        self.print_row(&self.headings, &widths);
        self.print_row(&rule.collect::<Vec<_>>(), &widths);
        for row in &self.rows {
            self.print_row(row, &widths);
        }
    }

    fn width(&self, column: usize) -> usize {
        let cells = self.rows.iter().chain([&self.headings]).map(|row| &row[column]);
        cells.map(|cell| cell.chars().count()).fold(3, usize::max)
    }

    fn print_row(&self, cells: &[String], widths: &[usize]) {
        for (column, (cell, &width)) in cells.iter().zip(widths).enumerate() {
            if column < self.label_columns {
                print!("| {cell:<width$} ");
            } else {
                print!("| {cell:>width$} ");
            }
        }
        println!("|");
    }
}

pub fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}

/// A dash stands for a figure that is unknown.
pub fn figure(value: f64, decimals: usize, unit: &str) -> String {
    if value.is_finite() { format!("{value:.decimals$}{unit}") } else { "–".into() }
}

pub fn ratio(value: f64) -> String {
    figure(value, 2, "")
}

pub fn milliseconds(seconds: f64) -> String {
    figure(seconds * 1e3, if seconds < 0.01 { 2 } else { 0 }, " ms")
}

pub fn mebibytes(bytes: f64) -> String {
    figure(bytes / (1024.0 * 1024.0), 1, " MiB")
}

pub fn kibibytes(bytes: f64) -> String {
    figure(bytes / 1024.0, 0, " KiB")
}
