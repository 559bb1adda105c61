//! The HTTP example on loopback: under `wrk` beside Node's `http`, with idle connections, and under a
//! long load.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::Result;
use crate::process::Invocation;
use crate::rounds::{Rounds, median};
use crate::system::Systems;
use crate::table::{self, Table};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/http-server.scm");
const GREETING: &str = "Hello, world!\n";

/// It answers as the example does at `/hello`, and likewise says where it listens.
const NODE_SERVER: &str = r#"
    const headers = { "Content-Type": "text/plain; charset=utf-8", "Content-Length": 14 };
    const server = require("http").createServer((request, response) =>
        response.writeHead(200, headers).end("Hello, world!\n"));
    server.listen(0, "127.0.0.1", () =>
        console.log(`Listening on http://127.0.0.1:${server.address().port}/`));"#;

const BUSY_CONNECTIONS: usize = 64;
const WARM_UP_SECONDS: u32 = 1;
const LOAD_SECONDS: u32 = 3;
const IDLE_CONNECTIONS: usize = 10_000;
const IDLE_TIME: Duration = Duration::from_secs(3);
/// The soak has this many stretches, which take turns at keeping connections and at closing them.
const SOAK_STRETCHES: u32 = 10;

pub fn report(systems: &Systems, rounds: &Rounds, soak_seconds: u32) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let source = folder.path().join("http-server.scm");
    fs::copy(EXAMPLE, &source)?;
    let example = systems.build_with_pronk(&source)?.executable;
    allow_descriptors(IDLE_CONNECTIONS + 100)?;

    let mut table = Table::new(&["Measure"], ["Result", "Target"]);
    let mut add_row = |measure: &str, result: String, target: &str| {
        table.add_row([measure.into(), result, target.into()]);
    };
    let has_wrk = is_installed("wrk", "wrk");
    if has_wrk && is_installed("node", "nodejs") {
        let [ours, nodes] = requests_a_second(example.as_ref(), rounds.count)?;
        add_row("Requests a second", table::figure(ours, 0, ""), "");
        add_row("Requests a second of Node's `http`", table::figure(nodes, 0, ""), "");
        add_row("Requests a second ÷ Node's", table::ratio(ours / nodes), "≥ 1.5");
    }
    let idle = Idle::measure(example.as_ref())?;
    let share = table::figure(100.0 * idle.share_of_core, 2, "%");
    add_row("10,000 idle connections: share of a core", share, "< 1%");
    add_row("10,000 idle connections: bytes each", table::figure(idle.bytes_each, 0, ""), "≤ 4000");
    if has_wrk {
        let soak = Soak::measure(example.as_ref(), soak_seconds)?;
        add_row("Soak: requests", table::figure(soak.requests, 0, ""), "");
        add_row("Soak: most memory in the first half", table::mebibytes(soak.early_bytes), "");
        add_row(
            "Soak: most memory in the second half",
            table::mebibytes(soak.late_bytes),
            "the same",
        );
    }
    table.print(
        "Serving",
        &format!(
            "`examples/http-server.scm` as an executable, on loopback. `wrk` has one thread and \
             {BUSY_CONNECTIONS} connections. Each idle connection has made one request, and its \
             bytes are growth in the server's resident memory. The soak lasts {soak_seconds} s, for \
             half of which each request has a new connection."
        ),
    );
    Ok(())
}

fn is_installed(command: &str, package: &str) -> bool {
    let is_found = Command::new(command).arg("-v").output().is_ok();
    if !is_found {
        println!("\n- `{command}` is missing: `apt install {package}` provides it");
    }
    is_found
}

/// Raises the limit of this process, and so of the servers.
fn allow_descriptors(count: usize) -> Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` outlives both calls.
    let status = unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
        limit.rlim_cur = limit.rlim_cur.max(count as u64);
        libc::setrlimit(libc::RLIMIT_NOFILE, &limit)
    };
    if status == 0 { Ok(()) } else { Err(format!("`ulimit -n` cannot be {count}").into()) }
}

/// The medians of the example and of Node, which take turns.
fn requests_a_second(example: &Path, round_count: usize) -> Result<[f64; 2]> {
    eprintln!("measuring requests a second");
    let servers =
        [Server::example(example)?, Server::start(Command::new("node").args(["-e", NODE_SERVER]))?];
    let mut rates = [Vec::new(), Vec::new()];
    for server in &servers {
        server.greeted_connection()?;
        server.load(WARM_UP_SECONDS, Connections::Kept)?;
    }
    for _ in 0..round_count {
        for (server, rates) in servers.iter().zip(&mut rates) {
            rates.push(server.load(LOAD_SECONDS, Connections::Kept)?);
        }
    }
    Ok(rates.map(median))
}

struct Idle {
    share_of_core: f64,
    bytes_each: f64,
}

impl Idle {
    fn measure(example: &Path) -> Result<Idle> {
        eprintln!("measuring idle connections");
        let server = Server::example(example)?;
        server.greeted_connection()?;
        let bytes_before = server.resident_bytes()?;
        let mut connections = Vec::new();
        for _ in 0..IDLE_CONNECTIONS {
            connections.push(server.greeted_connection()?);
        }
        let (start, busy_before) = (Instant::now(), server.processor_seconds()?);
        thread::sleep(IDLE_TIME);
        let idle = Idle {
            share_of_core: (server.processor_seconds()? - busy_before)
                / start.elapsed().as_secs_f64(),
            bytes_each: (server.resident_bytes()? - bytes_before) / IDLE_CONNECTIONS as f64,
        };
        // The figures count only if every connection has been kept.
        connections.iter_mut().try_for_each(be_greeted)?;
        Ok(idle)
    }
}

struct Soak {
    requests: f64,
    early_bytes: f64,
    late_bytes: f64,
}

impl Soak {
    fn measure(example: &Path, seconds: u32) -> Result<Soak> {
        eprintln!("measuring {seconds} s of load");
        let server = Server::example(example)?;
        let stretch_seconds = seconds / SOAK_STRETCHES;
        let (mut requests, mut sizes) = (0.0, Vec::new());
        for _ in 0..SOAK_STRETCHES / 2 {
            for connections in [Connections::Kept, Connections::Closed] {
                requests += server.load(stretch_seconds, connections)? * f64::from(stretch_seconds);
                sizes.push(server.resident_bytes()?);
            }
        }
        let most = |sizes: &[f64]| sizes.iter().copied().fold(0.0, f64::max);
        let (early, late) = sizes.split_at(sizes.len() / 2);
        Ok(Soak { requests, early_bytes: most(early), late_bytes: most(late) })
    }
}

/// What becomes of a connection after a request.
#[derive(Clone, Copy, PartialEq)]
enum Connections {
    Kept,
    Closed,
}

/// A server that runs until this is dropped.
struct Server {
    process: Child,
    port: u16,
}

impl Server {
    fn example(executable: &Path) -> Result<Server> {
        Server::start(Command::new(executable).arg("0"))
    }

    fn start(command: &mut Command) -> Result<Server> {
        let mut server = Server { process: command.stdout(Stdio::piped()).spawn()?, port: 0 };
        let mut line = String::new();
        BufReader::new(server.process.stdout.as_mut().ok_or("no output")?).read_line(&mut line)?;
        let port =
            line.trim_start_matches("Listening on http://127.0.0.1:").trim_end_matches("/\n");
        server.port = port.parse().map_err(|_| format!("a server began with `{line}`"))?;
        Ok(server)
    }

    fn greeted_connection(&self) -> Result<TcpStream> {
        let mut connection = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port))?;
        connection.set_read_timeout(Some(Duration::from_secs(10)))?;
        be_greeted(&mut connection)?;
        Ok(connection)
    }

    /// Runs `wrk`, and gives the requests a second. Any request that fails is an error.
    fn load(&self, seconds: u32, connections: Connections) -> Result<f64> {
        let url = format!("http://127.0.0.1:{}/hello", self.port);
        let (count, duration) = (format!("-c{BUSY_CONNECTIONS}"), format!("-d{seconds}s"));
        let mut wrk = Invocation::new("wrk", &[&"-t1", &count, &duration, &url]);
        if connections == Connections::Closed {
            wrk.arguments.push("-HConnection: close".into());
        }
        let printed = wrk.run(None)?.output;
        let rate = printed.lines().find_map(|line| line.strip_prefix("Requests/sec:"));
        match rate.filter(|_| !printed.contains("Socket errors") && !printed.contains("Non-2xx")) {
            Some(rate) => Ok(rate.trim().parse()?),
            None => Err(format!("some requests failed:\n{printed}").into()),
        }
    }

    fn resident_bytes(&self) -> Result<f64> {
        Ok(1024.0 * self.figure_after("status", "VmRSS:")?)
    }

    fn processor_seconds(&self) -> Result<f64> {
        Ok(self.figure_after("schedstat", "")? / 1e9)
    }

    /// The number that follows a label, in one of the process's files under `/proc`.
    fn figure_after(&self, file: &str, label: &str) -> Result<f64> {
        let text = fs::read_to_string(format!("/proc/{}/{file}", self.process.id()))?;
        let figure = text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
        Ok(figure.ok_or_else(|| format!("`{file}` has no `{label}`"))?.parse()?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// Makes one request, and checks its answer.
fn be_greeted(connection: &mut TcpStream) -> Result<()> {
    connection.write_all(b"GET /hello HTTP/1.1\r\nHost: localhost\r\n\r\n")?;
    let mut response = Vec::new();
    while !response.ends_with(GREETING.as_bytes()) {
        let mut piece = [0; 512];
        match connection.read(&mut piece)? {
            0 => return Err("a server closed a connection before it had answered".into()),
            count => response.extend(&piece[..count]),
        }
    }
    Ok(())
}
