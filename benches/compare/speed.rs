//! The main tables: each program's time and peak memory on each system, as ratios to Chez.

use crate::chart::{Bar, Chart};
use crate::program::Program;
use crate::rounds::{Cost, Job, Rounds};
use crate::system::{Peer, Systems};
use crate::table::{self, Table};

/// Some kinds of program that have a mean of their own.
struct Group {
    name: &'static str,
    includes: fn(&str) -> bool,
}

const GROUPS: [Group; 5] = [
    Group { name: "all", includes: |_| true },
    // Heap frames and whole-program compilation should gain most on these two.
    Group { name: "floats", includes: |kind| kind == "floats" },
    Group { name: "call/cc", includes: |kind| kind == "call/cc" },
    Group {
        name: "ordinary: neither of those",
        includes: |kind| !matches!(kind, "floats" | "call/cc"),
    },
    Group {
        name: "closures, interpreters, parsers, sorting, symbolic, trees",
        includes: |kind| {
            matches!(
                kind,
                "closures" | "interpreters" | "parsers" | "sorting" | "symbolic" | "trees"
            )
        },
    },
];

/// Picks time or memory out of a cost.
type Figure = fn(&Cost) -> f64;

const TIME: Figure = |cost| cost.work_seconds;
const MEMORY: Figure = |cost| cost.peak_bytes;

struct Row<'a> {
    program: &'a Program,
    /// pronk's, Chez's, and then those of the other systems.
    costs: Vec<Cost>,
}

impl Row<'_> {
    fn ratio(&self, Ratio { of, to }: Ratio, figure: Figure) -> f64 {
        figure(&self.costs[of]) / figure(&self.costs[to])
    }
}

/// A column that divides the figure of one system by another's.
#[derive(Clone, Copy)]
struct Ratio {
    of: usize,
    to: usize,
}

pub struct Results<'a> {
    /// In the order of each row's costs.
    names: Vec<&'static str>,
    ratios: Vec<Ratio>,
    rows: Vec<Row<'a>>,
}

const PRONK: usize = 0;
const CHEZ: usize = 1;
const PRONK_TO_CHEZ: Ratio = Ratio { of: PRONK, to: CHEZ };

pub fn measure<'a>(
    programs: &[&'a Program],
    systems: &Systems,
    rounds: &mut Rounds,
) -> Results<'a> {
    let (mut names, mut ratios) = (vec!["pronk", "Chez"], vec![PRONK_TO_CHEZ]);
    for system in &systems.others {
        if system.is(Peer::ChezUnchecked) {
            ratios.push(Ratio { of: PRONK, to: names.len() });
        }
        ratios.push(Ratio { of: names.len(), to: CHEZ });
        names.push(system.name());
    }
    let measure_row = |&program: &&'a Program| {
        let contenders =
            systems.all().map(|system| (system.name().into(), Job::from_program(program, system)));
        let mut costs = rounds.measure(&program.name, contenders.collect());
        if systems.chez.is_none() {
            costs.insert(CHEZ, Cost::UNKNOWN);
        }
        Row { program, costs }
    };
    Results { names, ratios, rows: programs.iter().map(measure_row).collect() }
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
            ratio: row.ratio(PRONK_TO_CHEZ, TIME),
        };
        let mean = Bar {
            group: "all".into(),
            label: "geometric mean".into(),
            ratio: geometric_mean(&self.rows.iter().collect::<Vec<_>>(), PRONK_TO_CHEZ, TIME),
        };
        Chart {
            title: "pronk's run time as a ratio to Chez Scheme's (lower is better)",
            bars: self.rows.iter().map(bar).chain([mean]).collect(),
        }
    }

    fn table(&self, figure: Figure, show: fn(f64) -> String) -> Table {
        let ratio_headings = self
            .ratios
            .iter()
            .map(|ratio| format!("{} / {}", self.names[ratio.of], self.names[ratio.to]));
        let headings = ["pronk".to_owned(), "Chez".to_owned()].into_iter().chain(ratio_headings);
        let mut table = Table::new(&["Program", "Kind"], headings);
        let columns = || self.ratios.iter().copied();

        for row in &self.rows {
            let cells = [
                row.program.name.clone(),
                row.program.kind.clone(),
                show(figure(&row.costs[PRONK])),
                show(figure(&row.costs[CHEZ])),
            ];
            let ratios = columns().map(|column| table::ratio(row.ratio(column, figure)));
            table.add_row(cells.into_iter().chain(ratios));
        }

        let labels = |title: &str, kind: &str| [title, kind, "", ""].map(String::from).into_iter();
        for Group { name, includes } in GROUPS {
            let rows: Vec<_> = self.rows.iter().filter(|row| includes(&row.program.kind)).collect();
            if !rows.is_empty() {
                let means =
                    columns().map(|column| table::ratio(geometric_mean(&rows, column, figure)));
                table.add_row(labels("**Geometric mean**", name).chain(means));
            }
        }
        table.add_row(
            labels("**Worst**", "all").chain(columns().map(|column| self.worst(column, figure))),
        );
        table
    }

    fn worst(&self, column: Ratio, figure: Figure) -> String {
        self.rows
            .iter()
            .map(|row| (&row.program.name, row.ratio(column, figure)))
            .filter(|(_, ratio)| ratio.is_finite())
            .max_by(|one, other| one.1.total_cmp(&other.1))
            .map_or(table::ratio(f64::NAN), |(name, ratio)| {
                format!("{name} {}", table::ratio(ratio))
            })
    }
}

fn geometric_mean(rows: &[&Row], column: Ratio, figure: Figure) -> f64 {
    table::geometric_mean(rows.iter().map(|row| row.ratio(column, figure)))
}
