//! Effect handlers, generators and fibres, each beside the systems that are best at it.

use std::fs;

use crate::Result;
use crate::program::{self, Program};
use crate::rounds::{Contender, DRIVER, Job, Rounds};
use crate::system::{Peer, System, Systems};
use crate::table::{self, Table};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/control");

const PRONK_HEADER: &str = include_str!("../peers/effects/pronk.scm");
const GUILE_HEADER: &str = include_str!("../peers/effects/guile.scm");
const RACKET_HEADER: &str = include_str!("../peers/effects/racket.scm");
const HANDLERS: &str = include_str!("../peers/effects/handlers.scm");
const OCAML_HEADER: &str = include_str!("../peers/effects/header.ml");
const OCAML_DRIVER: &str = include_str!("../peers/effects/driver.ml");

const SHALLOW_FRAMES: u64 = 10;

/// `portable` are the programs of the main table, of which one is a generator made of `call/cc`.
pub fn report(portable: &[Program], systems: &Systems, rounds: &mut Rounds) -> Result<()> {
    let programs = program::load_folder(FOLDER)?;
    let of_kind = |kind: &str| program::select(&programs, &[kind.into()]);
    let generator = program::select(portable, &["generators".into()])?[0];
    let (ocaml, racket) = (System::find_ocaml()?, System::find_racket()?);
    let mut session = Session {
        pronk: &systems.pronk,
        rounds,
        times: Table::new(&["Program", "Peer"], ["pronk", "Peer's time", "Ratio"]),
    };

    let one_shot: Vec<f64> = (of_kind("one-shot")?.into_iter())
        .map(|program| {
            let peers = ocaml.iter().map(|ocaml| in_ocaml(program, ocaml));
            session.ratio(program, session.with_effects(program), peers)
        })
        .collect();
    let with_prompts =
        [(systems.other(Peer::Guile), GUILE_HEADER), (racket.as_ref(), RACKET_HEADER)];
    let multi_shot: Vec<f64> = (of_kind("multi-shot")?.into_iter())
        .map(|program| {
            let peers = with_prompts.iter().filter_map(|&(system, header)| {
                Some(in_scheme(program, system?, &[header, HANDLERS].concat()))
            });
            session.ratio(program, session.with_effects(program), peers)
        })
        .collect();
    let plain = |system: &System| in_scheme(generator, system, system.description().header);
    let generator = session.ratio(generator, plain(&systems.pronk), systems.chez.iter().map(plain));
    let depth = session.depth_ratio(of_kind("depth")?[0]);
    let fiber_bytes = session.bytes_a_fiber(of_kind("fibres")?[0])?;

    session.times.print("Control", "Measured inside the process. Lower is better.");
    let mean = |ratios: Vec<f64>| table::ratio(table::geometric_mean(ratios.into_iter()));
    let mut summary = Table::new(&["Measure"], ["Result", "Target"]);
    for (measure, result, target) in [
        ("Capture and resume under 100,000 frames ÷ under 10", table::ratio(depth), "≤ 1.2"),
        ("One-shot handlers ÷ OCaml", mean(one_shot), "≤ 1.0"),
        ("Multi-shot search ÷ the faster of Guile and Racket", mean(multi_shot), "≤ 0.3"),
        ("A generator made of `call/cc` ÷ Chez", table::ratio(generator), "≤ 0.5"),
        ("Bytes for each of a million parked fibres", table::figure(fiber_bytes, 0, ""), "≤ 300"),
    ] {
        summary.add_row([measure.into(), result, target.into()]);
    }
    summary.print(
        "Control, against its targets",
        "Several programs give a geometric mean. A fibre's bytes are growth in peak memory.",
    );
    Ok(())
}

fn in_scheme(program: &Program, system: &System, header: &str) -> Contender {
    let text = [header, &program.body, "\n", DRIVER].concat();
    (system.name().into(), Job::timed("benchmark.scm", &text, program, system))
}

fn in_ocaml(program: &Program, ocaml: &System) -> Contender {
    let job = || {
        let body = fs::read_to_string(format!("{FOLDER}/{}.ml", program.name))?;
        Job::timed("benchmark.ml", &[OCAML_HEADER, &body, OCAML_DRIVER].concat(), program, ocaml)
    };
    (ocaml.name().into(), job())
}

struct Session<'a> {
    pronk: &'a System,
    rounds: &'a mut Rounds,
    times: Table,
}

impl Session<'_> {
    fn with_effects(&self, program: &Program) -> Contender {
        in_scheme(program, self.pronk, PRONK_HEADER)
    }

    /// pronk's time as a ratio to that of the fastest peer. Each peer gets a row.
    fn ratio(
        &mut self,
        program: &Program,
        pronk: Contender,
        peers: impl Iterator<Item = Contender>,
    ) -> f64 {
        let contenders: Vec<_> = [pronk].into_iter().chain(peers).collect();
        let names: Vec<_> = contenders.iter().map(|(name, _)| name.clone()).collect();
        let costs = self.rounds.measure(&program.name, contenders);
        let own = costs[0].work_seconds;
        let mut fastest = f64::NAN;
        for (name, cost) in names.into_iter().zip(costs).skip(1) {
            let peer = cost.work_seconds;
            let figures = [own, peer].map(table::milliseconds).into_iter();
            let labels = [program.name.clone(), name].into_iter();
            self.times.add_row(labels.chain(figures).chain([table::ratio(own / peer)]));
            fastest = fastest.min(peer);
        }
        own / fastest
    }

    fn depth_ratio(&mut self, deep: &Program) -> f64 {
        let (_, shallow) =
            self.with_effects(&Program { input: SHALLOW_FRAMES.to_string(), ..deep.clone() });
        let peer = (format!("pronk, {SHALLOW_FRAMES} frames"), shallow);
        self.ratio(deep, self.with_effects(deep), [peer].into_iter())
    }

    fn bytes_a_fiber(&mut self, many: &Program) -> Result<f64> {
        let none = Program::generated("no fibres".into(), many.body.clone(), 0, 0);
        let contenders = vec![self.with_effects(many), self.with_effects(&none)];
        let costs = self.rounds.measure(&many.name, contenders);
        Ok((costs[0].peak_bytes - costs[1].peak_bytes) / many.input.parse::<f64>()?)
    }
}
