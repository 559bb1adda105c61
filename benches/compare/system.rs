//! The systems: how to find each one, and how it turns a source file into a command.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::ValueEnum;

use crate::Result;
use crate::process::Invocation;

const GUILE_COMPILE: &str = "((@ (system base compile) compile-file) \
    (cadr (command-line)) #:output-file (caddr (command-line)))";
const GUILE_LOAD: &str = "(load-compiled (cadr (command-line)))";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Peer {
    Chez,
    /// Chez with its checks off
    ChezUnchecked,
    Gambit,
    Chicken,
    Guile,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Level {
    #[value(name = "0")]
    Zero,
    #[value(name = "1")]
    One,
    #[value(name = "2")]
    Two,
}

impl Level {
    pub fn flag(self) -> &'static str {
        match self {
            Self::Zero => "-O0",
            Self::One => "-O1",
            Self::Two => "-O2",
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Implementation {
    Pronk(Level),
    Peer(Peer),
    // These two cannot run the portable programs, and have no headers for them.
    Racket,
    Ocaml,
}

pub struct Description {
    pub name: &'static str,
    /// What makes a portable program body run on this system.
    pub header: &'static str,
    /// The least that a hello program needs, since the full header takes time to expand.
    pub hello_header: &'static str,
    command: &'static str,
    version_flag: &'static str,
    installation: &'static str,
}

impl Implementation {
    fn description(self) -> Description {
        match self {
            Self::Pronk(_) => Description {
                name: "pronk",
                header: include_str!("../peers/pronk.scm"),
                hello_header: "(import (scheme base) (scheme write))",
                command: env!("CARGO_BIN_EXE_pronk"),
                version_flag: "--version",
                installation: "cargo build --release",
            },
            Self::Peer(Peer::Chez) => Description {
                name: "Chez",
                header: include_str!("../peers/chez.scm"),
                hello_header: "(import (chezscheme))",
                command: "chezscheme",
                version_flag: "--version",
                installation: "apt install chezscheme",
            },
            Self::Peer(Peer::ChezUnchecked) => {
                Description { name: "unchecked Chez", ..Self::Peer(Peer::Chez).description() }
            }
            Self::Peer(Peer::Gambit) => Description {
                name: "Gambit",
                header: include_str!("../peers/gambit.scm"),
                hello_header: "",
                command: "gsc",
                version_flag: "-v",
                installation: "apt install gambc",
            },
            Self::Peer(Peer::Chicken) => Description {
                name: "CHICKEN",
                header: include_str!("../peers/chicken.scm"),
                hello_header: "",
                command: "csc",
                version_flag: "-release",
                installation: "apt install chicken-bin libchicken-dev",
            },
            Self::Peer(Peer::Guile) => Description {
                name: "Guile",
                header: include_str!("../peers/guile.scm"),
                hello_header: "",
                command: "guile",
                version_flag: "--version",
                installation: "apt install guile-3.0",
            },
            Self::Racket => Description {
                name: "Racket",
                header: "",
                hello_header: "",
                command: "racket",
                version_flag: "--version",
                installation: "apt install racket",
            },
            Self::Ocaml => Description {
                name: "OCaml",
                header: "",
                hello_header: "",
                command: "ocamlopt",
                version_flag: "-version",
                installation: "opam switch create 5.3.0",
            },
        }
    }
}

pub struct System {
    implementation: Implementation,
    executable: PathBuf,
}

impl System {
    /// Prints the system's version, or how to install it. A path that was asked for must work.
    fn find(implementation: Implementation, path: Option<PathBuf>) -> Result<Option<Self>> {
        let Description { name, command, version_flag, installation, .. } =
            implementation.description();
        let executable = path.clone().unwrap_or(command.into());
        match Command::new(&executable).arg(version_flag).stdin(Stdio::null()).output() {
            Ok(output) => {
                let printed = [output.stdout, output.stderr].concat();
                let printed = String::from_utf8_lossy(&printed);
                let version = printed.split_whitespace().find(|word| {
                    word.contains('.')
                        && word.contains(|character: char| character.is_ascii_digit())
                });
                println!("- {name} {}", version.unwrap_or("of unknown version"));
                Ok(Some(Self { implementation, executable }))
            }
            Err(error) if path.is_some() => {
                Err(format!("cannot run {}: {error}", executable.display()).into())
            }
            Err(_) => {
                println!("- {name} is missing: `{installation}` provides `{command}`");
                Ok(None)
            }
        }
    }

    pub fn find_racket() -> Result<Option<Self>> {
        Self::find(Implementation::Racket, None)
    }

    pub fn find_ocaml() -> Result<Option<Self>> {
        Self::find(Implementation::Ocaml, None)
    }

    pub fn description(&self) -> Description {
        self.implementation.description()
    }

    pub fn executable(&self) -> &Path {
        &self.executable
    }

    pub fn is(&self, peer: Peer) -> bool {
        self.implementation == Implementation::Peer(peer)
    }

    pub fn name(&self) -> &'static str {
        self.description().name
    }

    /// The command that runs `source`, after compiling it if this system does so ahead of time.
    /// Every system but unchecked Chez is in its fastest mode that keeps all run-time checks.
    pub fn prepare(&self, source: &Path) -> Result<Invocation> {
        let tool = &self.executable;
        let compiled = source.with_extension("compiled");
        Ok(match self.implementation {
            Implementation::Pronk(level) => {
                Invocation::new(tool, &[&"run", &level.flag(), &source])
            }
            Implementation::Peer(Peer::Chez) => {
                Invocation::new(tool, &[&"--optimize-level", &"2", &"--program", &source])
            }
            Implementation::Peer(Peer::ChezUnchecked) => {
                Invocation::new(tool, &[&"--optimize-level", &"3", &"--program", &source])
            }
            Implementation::Peer(Peer::Gambit) => {
                Invocation::new(tool, &[&"-exe", &"-o", &compiled, &source]).run(None)?;
                // Without this option an error is reported only to a terminal.
                Invocation::new(compiled, &[&"-:daq1-"])
            }
            Implementation::Peer(Peer::Chicken) => {
                Invocation::new(tool, &[&"-O3", &"-block", &"-o", &compiled, &source]).run(None)?;
                Invocation::new(compiled, &[])
            }
            Implementation::Peer(Peer::Guile) => {
                Invocation::new(tool, &[&"-c", &GUILE_COMPILE, &source, &compiled]).run(None)?;
                Invocation::new(tool, &[&"-c", &GUILE_LOAD, &compiled])
            }
            Implementation::Racket => Invocation::new(tool, &[&source]),
            Implementation::Ocaml => {
                Invocation::new(
                    tool,
                    &[&"-O3", &"-I", &"+unix", &"unix.cmxa", &source, &"-o", &compiled],
                )
                .run(None)?;
                Invocation::new(compiled, &[])
            }
        })
    }
}

/// The systems that were asked for and are installed.
pub struct Systems {
    pub pronk: System,
    pub chez: Option<System>,
    pub others: Vec<System>,
    level: Level,
}

impl Systems {
    pub fn find(
        pronk: Option<PathBuf>,
        level: Level,
        chez: Option<PathBuf>,
        peers: &[Peer],
    ) -> Result<Self> {
        let pronk = System::find(Implementation::Pronk(level), pronk)?
            .ok_or("there is no pronk to measure")?;
        let mut others = Vec::new();
        for &peer in Peer::value_variants() {
            if peer != Peer::Chez && peers.contains(&peer) {
                let path = chez.clone().filter(|_| peer == Peer::ChezUnchecked);
                others.extend(System::find(Implementation::Peer(peer), path)?);
            }
        }
        let chez = System::find(Implementation::Peer(Peer::Chez), chez)?;
        Ok(Self { pronk, chez, others, level })
    }

    /// pronk, then Chez, then the others.
    pub fn all(&self) -> impl Iterator<Item = &System> {
        [&self.pronk].into_iter().chain(&self.chez).chain(&self.others)
    }

    pub fn other(&self, peer: Peer) -> Option<&System> {
        self.others.iter().find(|system| system.is(peer))
    }

    pub fn pronk_at(&self, level: Level) -> System {
        System {
            implementation: Implementation::Pronk(level),
            executable: self.pronk.executable.clone(),
        }
    }

    /// The text of a program in pronk's IR.
    pub fn emit_cps(&self, source: &Path) -> Result<String> {
        Ok(Invocation::new(&self.pronk.executable, &[&"emit", &"cps", &source]).run(None)?.output)
    }

    /// Makes a standalone executable with pronk, and returns the command that runs it.
    pub fn build_with_pronk(&self, source: &Path) -> Result<Invocation> {
        let built = source.with_extension("compiled");
        Invocation::new(
            &self.pronk.executable,
            &[&"build", &self.level.flag(), &source, &"-o", &built],
        )
        .run(None)?;
        Ok(Invocation::new(built, &[]))
    }
}
