//! HTTP on loopback. Any page that a browser has open can send requests there, so each must prove where it is from.

use std::io::{self, Read};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use oxhttp::Server;
use oxhttp::model::header::{CONNECTION, HOST, ORIGIN};
use oxhttp::model::{Body, HeaderValue, Request, Response, StatusCode};

use super::subject::refusal;
use super::workshop::Workshop;

/// Bytes in a request's body: the values of some hundred controls.
const LARGEST_REQUEST: u64 = 16 << 10;
const MOST_CONNECTIONS: usize = 64;
/// For each read and write, so that a silent connection gives its place up.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Site {
    workshop: Arc<Workshop>,
    port: u16,
    token: String,
    is_stopped: AtomicBool,
}

/// A content type, and the content.
type Reply = Result<(&'static str, String), (StatusCode, &'static str)>;

impl Site {
    /// Port 0 is any that is free.
    pub fn open(workshop: Workshop, port: u16) -> io::Result<Arc<Self>> {
        /// The server does not tell which port it got, so one is found first, and another program may take it between.
        const MOST_TRIES: usize = 5;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret)
            .map_err(|cause| refusal(&format!("there is no randomness: {cause}"), "try again"))?;
        let (workshop, token) = (Arc::new(workshop), format!("{:032x}", u128::from_le_bytes(secret)));
        let listen = || {
            let port = if port == 0 { TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port() } else { port };
            let site =
                Arc::new(Self { workshop: workshop.clone(), port, token: token.clone(), is_stopped: false.into() });
            let own = site.clone();
            let server = Server::new(move |request| own.respond(request)).bind((Ipv4Addr::LOCALHOST, port));
            server.with_global_timeout(PATIENCE).with_max_concurrent_connections(MOST_CONNECTIONS).spawn().map(|_| site)
        };
        (1..MOST_TRIES).fold(listen(), |last, _| last.or_else(|_| listen())).map_err(|cause| {
            refusal(&format!("cannot listen on port {port} of 127.0.0.1: {cause}"), "choose another, or leave it out")
        })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.workshop.jobs.cancel_all();
    }

    fn respond(&self, request: &mut Request<Body>) -> Response<Body> {
        let (status, kind, content) = match self.admit(request).and_then(|()| self.route(request)) {
            Ok((kind, content)) => (StatusCode::OK, kind, content),
            Err((status, reason)) => (status, "text/plain", format!("{reason}\n")),
        };
        // Or else the server would read all of a refused body, and answer an idle connection with an error.
        *request.body_mut() = Body::empty();
        request.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
        let response = Response::builder()
            .status(status)
            .header("Connection", "close")
            .header("Content-Type", format!("{kind}; charset=utf-8"))
            .header("Cache-Control", "no-store")
            .header("Referrer-Policy", "same-origin")
            .header("X-Content-Type-Options", "nosniff")
            .header("X-Frame-Options", "DENY");
        response.body(content.into()).expect("the headers are valid")
    }

    /// The host stops a name that has been pointed at this machine, and the origin a page from elsewhere.
    fn admit(&self, request: &Request<Body>) -> Result<(), (StatusCode, &'static str)> {
        let is_own = |scheme: &str, given: &HeaderValue| {
            let host = given.to_str().ok().and_then(|text| text.strip_prefix(scheme)).unwrap_or_default();
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        let [hosts, origins] = [HOST, ORIGIN].map(|name| request.headers().get_all(name));
        let is_here = hosts.iter().next().is_some() && hosts.iter().all(|host| is_own("", host));
        if !is_here || !origins.iter().all(|origin| is_own("http://", origin)) {
            return Err((
                StatusCode::FORBIDDEN,
                "The explorer answers only its own page, at the address that it printed.",
            ));
        }
        let given = request.uri().query().and_then(|query| query.strip_prefix("token=")).unwrap_or_default();
        // Its time does not tell how much of a guess is right.
        let difference = given.bytes().zip(self.token.bytes()).fold(0, |bits, (a, b)| bits | (a ^ b));
        if given.len() != self.token.len() || difference != 0 {
            return Err((StatusCode::FORBIDDEN, "Open the whole address that the explorer printed, with its token."));
        }
        if self.is_stopped.load(Ordering::Relaxed) {
            return Err((StatusCode::GONE, "The explorer has stopped."));
        }
        Ok(())
    }

    fn route(&self, request: &mut Request<Body>) -> Reply {
        const JSON: &str = "application/json";
        match (request.method().as_str(), request.uri().path()) {
            ("GET", "/") => Ok(("text/html", self.workshop.page())),
            ("GET", "/generation") => Ok((JSON, self.workshop.watch.generation().to_string())),
            ("POST", "/run") => {
                let size = request.body().len().filter(|&size| size <= LARGEST_REQUEST);
                let size =
                    size.ok_or((StatusCode::PAYLOAD_TOO_LARGE, "A request states its length, of at most 16 kB."))?;
                let mut body = vec![0; size as usize];
                let parsed = request.body_mut().read_exact(&mut body).ok().and_then(|()| self.workshop.request(&body));
                let parsed = parsed.ok_or((StatusCode::BAD_REQUEST, "That is no request of the explorer's page."))?;
                Ok((JSON, self.workshop.answer(parsed).to_string()))
            }
            _ => Err((StatusCode::NOT_FOUND, "The explorer has nothing there.")),
        }
    }
}
