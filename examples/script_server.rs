//! A server that runs an untrusted Scheme script for each request.
//!
//! ```sh
//! cargo run --example script_server 8080
//! curl --data-binary '(display "hello") (* 6 7)' http://127.0.0.1:8080/
//! ```
//!
//! The body of a `POST` is the script. The answer is what it printed, and then its value or its
//! error. Each script has an instance of its own, in a sandbox, with limits on fuel, memory and time.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pronk::{Error, ErrorKind, Instance, Level, Options, Scheme, Value};

const FUEL: u64 = 20_000_000;
const HEAP_LIMIT_IN_BYTES: usize = 16 << 20;
const LARGEST_SCRIPT_IN_BYTES: u64 = 64 << 10;
const LARGEST_HEAD_IN_BYTES: u64 = 8 << 10;
/// How long a script may run, and how long a client may be silent.
const PATIENCE: Duration = Duration::from_secs(20);
/// How many scripts run at once.
const THREAD_COUNT: usize = 4;

const OK: &str = "200 OK";
const BAD_REQUEST: &str = "400 Bad Request";
const SCRIPT_FAILED: &str = "422 Unprocessable Content";

struct Response {
    status: &'static str,
    body: String,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port = std::env::args().nth(1).map_or(Ok(8080), |port| port.parse())?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    println!("listening on http://{}/", listener.local_addr()?);
    thread::scope(|scope| {
        for _ in 0..THREAD_COUNT {
            scope.spawn(|| serve(listener.incoming()));
        }
    });
    Ok(())
}

fn serve(connections: impl Iterator<Item = io::Result<TcpStream>>) {
    for connection in connections {
        if let Err(error) = connection.and_then(answer) {
            eprintln!("a connection failed: {error}");
        }
    }
}

fn answer(mut connection: TcpStream) -> io::Result<()> {
    connection.set_read_timeout(Some(PATIENCE))?;
    connection.set_write_timeout(Some(PATIENCE))?;
    let Response { status, body } = match read_script(&connection) {
        Ok(script) => respond_to(&script),
        Err(error) => Response { status: BAD_REQUEST, body: format!("{error}\n") },
    };
    let length = body.len();
    let headers = "Content-Type: text/plain; charset=utf-8\r\nConnection: close";
    let response =
        format!("HTTP/1.1 {status}\r\n{headers}\r\nContent-Length: {length}\r\n\r\n{body}");
    connection.write_all(response.as_bytes())
}

/// The body of a request.
fn read_script(connection: &TcpStream) -> io::Result<String> {
    let mut reader = BufReader::new(connection);
    let mut length = None;
    for line in reader.by_ref().take(LARGEST_HEAD_IN_BYTES).lines() {
        let line = line?.to_ascii_lowercase();
        if line.is_empty() {
            break;
        }
        if let Some(value) = line.strip_prefix("content-length:") {
            length = value.trim().parse::<u64>().ok();
        }
    }
    let Some(length @ ..=LARGEST_SCRIPT_IN_BYTES) = length else {
        return Err(io::Error::other("post a script of at most 64 KiB, with its Content-Length"));
    };
    let mut script = String::new();
    if reader.take(length).read_to_string(&mut script)? as u64 != length {
        return Err(io::Error::other("the script was cut short"));
    }
    Ok(script)
}

fn respond_to(script: &str) -> Response {
    let mut instance = match compile(script) {
        Ok(instance) => instance,
        Err(error) => return Response { status: BAD_REQUEST, body: format!("{error}\n") },
    };
    // A small value can have an endless text, so only its start is shown.
    let outcome =
        run_with_deadline(&mut instance).and_then(|value| instance.heap().abridged(&value));
    let mut body = String::from_utf8_lossy(&instance.take_output()).into_owned();
    if !body.is_empty() && !body.ends_with('\n') {
        body.push('\n');
    }
    let (status, ending) = match outcome {
        Ok(value) => (OK, format!("=> {value}")),
        Err(error) if error.kind() == ErrorKind::Interrupted => {
            (SCRIPT_FAILED, "error: out of time".into())
        }
        Err(error) => (SCRIPT_FAILED, error.to_string()),
    };
    Response { status, body: format!("{body}{ending}\n") }
}

fn compile(script: &str) -> Result<Instance, Error> {
    let program = Scheme::new().sandbox(true).program("script.scm", script)?;
    let limits = Options::new().fuel(FUEL).heap_limit(HEAP_LIMIT_IN_BYTES);
    // Most scripts take longer to optimise than to run.
    Instance::new(&program, &limits.sandbox(true).capture_output(true).level(Level::O1))
}

/// Fuel counts work, and is the same on any machine. A deadline also allows for a machine that is busy.
fn run_with_deadline(instance: &mut Instance) -> Result<Value, Error> {
    let interrupter = instance.interrupter();
    let (finished, has_finished) = mpsc::channel::<()>();
    thread::spawn(move || {
        if has_finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            interrupter.interrupt();
        }
    });
    let outcome = instance.run();
    drop(finished);
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The responses of one server to some requests.
    fn exchange<const COUNT: usize>(requests: [String; COUNT]) -> [String; COUNT] {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let address = listener.local_addr().unwrap();
        let server = thread::spawn(move || serve(listener.incoming().take(COUNT)));
        let responses = requests.map(|request| {
            let mut connection = TcpStream::connect(address).unwrap();
            connection.write_all(request.as_bytes()).unwrap();
            io::read_to_string(connection).unwrap()
        });
        server.join().unwrap();
        responses
    }

    fn post(script: &str) -> String {
        format!("POST / HTTP/1.1\r\nContent-Length: {}\r\n\r\n{script}", script.len())
    }

    fn assert_response(response: &str, status: &str, words: &str) {
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        assert!(head.starts_with(&format!("HTTP/1.1 {status}")), "{response}");
        assert!(body.contains(words), "{response}");
    }

    #[test]
    fn the_server_outlasts_bad_scripts() {
        let [endless, greedy, nosy, broken, good] = exchange([
            post("(display 'started) (let loop () (loop))"),
            post("(let grow ((items '())) (grow (cons items items)))"),
            post(r#"(get-environment-variable "HOME")"#),
            post("(if"),
            post(r#"(display "hello") (list (* 6 7))"#),
        ]);
        assert_response(&endless, SCRIPT_FAILED, "started\nerror: out of fuel");
        assert_response(&greedy, SCRIPT_FAILED, "out of memory");
        assert_response(&nosy, SCRIPT_FAILED, "the sandbox does not allow this");
        assert_response(&broken, BAD_REQUEST, "script.scm:1:1");
        assert_response(&good, OK, "hello\n=> (42)\n");
    }

    #[test]
    fn a_request_needs_a_script_of_a_known_and_small_size() {
        let requests =
            ["GET / HTTP/1.1\r\n\r\n", "POST / HTTP/1.1\r\nContent-Length: 99999\r\n\r\n"];
        for response in exchange(requests.map(String::from)) {
            assert_response(&response, BAD_REQUEST, "at most 64 KiB");
        }
    }
}
