//! `examples/http-server.scm`, as its clients meet it.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::assert_has;
use crate::support::deadline::{USUAL_SECONDS, command_within};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/http-server.scm");
const MOST_DESCRIPTORS: usize = 40;
const HELLO: &str = "GET /hello HTTP/1.1\r\n\r\n";

struct Server {
    process: Child,
    port: u16,
}

impl Server {
    fn start(folder: &Path) -> Server {
        let mut process = command_within(USUAL_SECONDS, "sh")
            .args(["-c", &format!("ulimit -n {MOST_DESCRIPTORS}; exec \"$@\""), "sh"])
            .args([env!("CARGO_BIN_EXE_pronk"), EXAMPLE, "0"])
            .arg(folder)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let port =
            line.trim_start_matches("Listening on http://127.0.0.1:").trim_end_matches("/\n");
        Server { port: port.parse().expect(&line), process }
    }

    fn send(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    fn ask(&self, request: &str) -> String {
        rest_of(self.send(request))
    }

    /// `timeout` passes the signal on.
    fn stop(&mut self) {
        if self.process.try_wait().unwrap().is_none() {
            // SAFETY: the process is a child that has not been waited for.
            unsafe { libc::kill(self.process.id().cast_signed(), libc::SIGTERM) };
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
        _ = self.process.wait();
    }
}

fn rest_of(mut stream: TcpStream) -> String {
    stream.shutdown(Shutdown::Write).unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    response
}

fn answers_requests(server: &Server) {
    let two = format!("{HELLO}POST /echo HTTP/1.1\r\ncontent-LENGTH:  3\r\n\r\nλx");
    let phrases =
        ["200 OK", "Date: ", " GMT\r\n", "Length: 14\r\n\r\nHello, world!\n", "3\r\n\r\nλx"];
    assert_has(&server.ask(&two), &phrases);
    assert!(server.ask("HEAD /hello HTTP/1.1\r\n\r\n").ends_with("Length: 14\r\n\r\n"));
    assert_has(&server.ask("GET / HTTP/1.1\r\n\r\n"), &["text/html", "\r\n3\r\n<p>\r\n0\r\n\r\n"]);
    assert!(server.ask("GET /%ce%bb.txt?x HTTP/1.0\n\n").ends_with("close\r\n\r\nlambda"));
    let closing = "GET /hello HTTP/1.1\r\nConnection: TE, Close\r\n\r\n";
    assert_has(&server.ask(closing), &["Connection: close"]);
    let expecting = "POST /echo HTTP/1.0\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\nx";
    assert!(server.ask(expecting).starts_with("HTTP/1.1 200 "));
}

fn refuses_requests(server: &Server) {
    let long = format!("GET /{}", "x".repeat(16380));
    let heavy =
        format!("POST /echo HTTP/1.1\r\nContent-Length: 2000000\r\n\r\n{}", "x".repeat(2000000));
    for (request, status) in [
        ("GET /missing HTTP/1.1\r\n\r\n", 404),
        ("GET /../secret HTTP/1.1\r\n\r\n", 404),
        ("GET /%2e%2e%2fsecret HTTP/1.1\r\n\r\n", 404),
        ("GET -other/secret HTTP/1.1\r\n\r\n", 404),
        ("GET /index.html%00 HTTP/1.1\r\n\r\n", 404),
        ("GET /%f HTTP/1.1\r\n\r\n", 400),
        ("GET /%ff HTTP/1.1\r\n\r\n", 400),
        ("nonsense\r\n\r\n", 400),
        ("POST /echo HTTP/1.1\r\nContent-Length: -1\r\n\r\n", 400),
        ("POST /echo HTTP/1.1\r\nContent-Length: 9\r\n\r\nshort", 400),
        ("POST /echo HTTP/1.1\r\nContent-Length: 99999999999999999999\r\n\r\n", 413),
        ("PUT /hello HTTP/1.1\r\n\r\n", 501),
        ("GET /pipe HTTP/1.1\r\n\r\n", 404),
        ("GET /hello HTTP/1.1\r\n: nameless\r\n\r\n", 400),
        ("GET /hello HTTP/1.1\r\nContent-Length\t: 0\r\n\r\n", 400),
        ("GET /hello HTTP/1.1\r\nContent-\rLength: 0\r\n\r\n", 400),
        (&long, 431),
        (&heavy, 413),
    ] {
        assert!(server.ask(request).starts_with(&format!("HTTP/1.1 {status} ")), "{request}");
    }
}

fn outlasts_its_clients(server: &mut Server) {
    let halting = server.send("GET /hel");
    let mut vanishing = server.send("GET /large HTTP/1.1\r\n\r\n");
    vanishing.read_exact(&mut [0]).unwrap();
    assert_has(&server.ask(HELLO), &["Hello"]);
    drop(vanishing);

    let crowd: Vec<TcpStream> = (0..MOST_DESCRIPTORS).map(|_| server.send("")).collect();
    let latecomer = server.send(HELLO);
    let mut complaint = String::new();
    BufReader::new(server.process.stderr.as_mut().unwrap()).read_line(&mut complaint).unwrap();
    assert_has(&complaint, &["cannot accept a connection", "Too many open files"]);
    drop(crowd);
    assert_has(&rest_of(latecomer), &["Hello"]);

    (&halting).write_all(b"lo HTTP/1.1\r\n\r\n").unwrap();
    assert_has(&rest_of(halting), &["Hello"]);
}

#[test]
fn the_example_serves() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("site");
    for name in ["site", "site-other"] {
        fs::create_dir(root.path().join(name)).unwrap();
    }
    for name in ["secret", "site-other/secret"] {
        fs::write(root.path().join(name), "secret").unwrap();
    }
    fs::write(folder.join("index.html"), "<p>").unwrap();
    fs::write(folder.join("λ.txt"), "lambda").unwrap();
    fs::File::create(folder.join("large")).unwrap().set_len(256 << 20).unwrap();
    assert!(Command::new("mkfifo").arg(folder.join("pipe")).status().unwrap().success());

    let mut server = Server::start(&folder);
    answers_requests(&server);
    refuses_requests(&server);
    outlasts_its_clients(&mut server);

    server.stop();
    let mut errors = String::new();
    server.process.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
    assert!(errors.ends_with("Stopping on SIGTERM\n") && !errors.contains("error:"), "{errors}");
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}
