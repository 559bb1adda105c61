//! The main tables: each program's time and peak memory on each system, as ratios to Chez.

use crate::chart::{Bar, Chart};
use crate::program::Program;
use crate::rounds::{Cost, Job, Rounds};
use crate::system::Systems;
use crate::table::{self, Table};

/// The kinds where heap frames and whole-program compilation should gain most.
const KINDS_WITH_A_MEAN: [&str; 2] = ["floats", "call/cc"];

/// Picks time or memory out of a cost.
type Figure = fn(&Cost) -> f64;

const TIME: Figure = |cost| cost.work_seconds;
const MEMORY: Figure = |cost| cost.peak_bytes;

struct Row<'a> {
    program: &'a Program,
    chez: Cost,
    /// One for each of `Results::rivals`.
    rivals: Vec<Cost>,
}

impl Row<'_> {
    fn ratio(&self, rival: usize, figure: Figure) -> f64 {
        figure(&self.rivals[rival]) / figure(&self.chez)
    }
}

pub struct Results<'a> {
    /// Every system but Chez, with pronk first.
    rivals: Vec<&'static str>,
    rows: Vec<Row<'a>>,
}

const PRONK: usize = 0;

pub fn measure<'a>(
    programs: &[&'a Program],
    systems: &Systems,
    rounds: &mut Rounds,
) -> Results<'a> {
    let rivals: Vec<_> = [&systems.pronk].into_iter().chain(&systems.others).collect();
    let measure_row = |&program: &&'a Program| {
        let contenders =
            systems.all().map(|system| (system.name().into(), Job::from_program(program, system)));
        let mut costs = rounds.measure(&program.name, contenders.collect());
        let chez = if systems.chez.is_some() { costs.remove(1) } else { Cost::UNKNOWN };
        Row { program, chez, rivals: costs }
    };
    Results {
        rivals: rivals.iter().map(|system| system.name()).collect(),
        rows: programs.iter().map(measure_row).collect(),
    }
}

impl Results<'_> {
    pub fn print(&self) {
        self.table(TIME, table::milliseconds).print(
            "Time",
            "Measured inside the process, without start-up or compilation. Lower is better.",
        );
        self.table(MEMORY, table::mebibytes).print(
            "Peak memory",
            "The resident set of the whole process, with the compiler for pronk and Chez.",
        );
    }

    pub fn chart(&self) -> Chart {
        let bar = |row: &Row| Bar {
            group: row.program.kind.clone(),
            label: row.program.name.clone(),
            ratio: row.ratio(PRONK, TIME),
        };
        let mean = Bar {
            group: "all".into(),
            label: "geometric mean".into(),
            ratio: geometric_mean(&self.rows.iter().collect::<Vec<_>>(), PRONK, TIME),
        };
        Chart {
            title: "pronk's run time as a ratio to Chez Scheme's (lower is better)",
            bars: self.rows.iter().map(bar).chain([mean]).collect(),
        }
    }

    fn table(&self, figure: Figure, show: fn(f64) -> String) -> Table {
        let ratio_headings = self.rivals.iter().map(|name| format!("{name} / Chez"));
        let headings = ["pronk".to_owned(), "Chez".to_owned()].into_iter().chain(ratio_headings);
        let mut table = Table::new(&["Program", "Kind"], headings);
        let rivals = || 0..self.rivals.len();

        for row in &self.rows {
            let cells = [
                row.program.name.clone(),
                row.program.kind.clone(),
                show(figure(&row.rivals[PRONK])),
                show(figure(&row.chez)),
            ];
            let ratios = rivals().map(|rival| table::ratio(row.ratio(rival, figure)));
            table.add_row(cells.into_iter().chain(ratios));
        }

        let labels = |title: &str, kind: &str| [title, kind, "", ""].map(String::from).into_iter();
        for kind in ["all"].into_iter().chain(KINDS_WITH_A_MEAN) {
            let rows: Vec<_> =
                self.rows.iter().filter(|row| kind == "all" || row.program.kind == kind).collect();
            if !rows.is_empty() {
                let means =
                    rivals().map(|rival| table::ratio(geometric_mean(&rows, rival, figure)));
                table.add_row(labels("**Geometric mean**", kind).chain(means));
            }
        }
        table.add_row(
            labels("**Worst**", "all").chain(rivals().map(|rival| self.worst(rival, figure))),
        );
        table
    }

    fn worst(&self, rival: usize, figure: Figure) -> String {
        self.rows
            .iter()
            .map(|row| (&row.program.name, row.ratio(rival, figure)))
            .filter(|(_, ratio)| ratio.is_finite())
            .max_by(|one, other| one.1.total_cmp(&other.1))
            .map_or(table::ratio(f64::NAN), |(name, ratio)| {
                format!("{name} {}", table::ratio(ratio))
            })
    }
}

fn geometric_mean(rows: &[&Row], rival: usize, figure: Figure) -> f64 {
    table::geometric_mean(rows.iter().map(|row| row.ratio(rival, figure)))
}
