//! The HTTP server on the loopback address. Any web page that is open in a browser can send requests there, so each
//! request must prove that it comes from the explorer's own page.

use std::io::{self, Read};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use oxhttp::Server;
use oxhttp::model::header::{CONNECTION, HOST, ORIGIN};
use oxhttp::model::{Body, HeaderValue, Request, Response, StatusCode};

use super::handler::RequestHandler;
use super::subject::user_error;

/// The most bytes in a request's body: enough for the values of a few hundred controls.
const LARGEST_REQUEST: u64 = 16 << 10;
const MAX_CONNECTIONS: usize = 64;
/// The timeout of each read and write, so that an idle connection frees its slot.
const IO_TIMEOUT: Duration = Duration::from_secs(10);

pub struct HttpServer {
    handler: Arc<RequestHandler>,
    port: u16,
    token: String,
    is_stopped: AtomicBool,
}

/// A content type with its content, or an error status with its reason.
type Reply = Result<(&'static str, String), (StatusCode, &'static str)>;

impl HttpServer {
    /// Starts to listen. Port 0 means any free port.
    pub fn open(handler: RequestHandler, port: u16) -> io::Result<Arc<Self>> {
        /// `oxhttp` does not report which port it bound, so a free port is found first. Another program may take that
        /// port in the meantime, hence the retries.
        const MAX_TRIES: usize = 5;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|cause| {
            user_error(&format!("cannot get random bytes for the address's token: {cause}"), "try again")
        })?;
        let (handler, token) = (Arc::new(handler), format!("{:032x}", u128::from_le_bytes(secret)));
        let listen = || {
            let port = if port == 0 { TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port() } else { port };
            let site =
                Arc::new(Self { handler: handler.clone(), port, token: token.clone(), is_stopped: false.into() });
            let own = site.clone();
            let server = Server::new(move |request| own.respond(request)).bind((Ipv4Addr::LOCALHOST, port));
            server
                .with_global_timeout(IO_TIMEOUT)
                .with_max_concurrent_connections(MAX_CONNECTIONS)
                .spawn()
                .map(|_| site)
        };
        (1..MAX_TRIES).fold(listen(), |last, _| last.or_else(|_| listen())).map_err(|cause| {
            user_error(
                &format!("cannot listen on port {port} of 127.0.0.1: {cause}"),
                "choose another port, or leave the port out",
            )
        })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.handler.jobs.cancel_all();
    }

    fn respond(&self, request: &mut Request<Body>) -> Response<Body> {
        let (status, kind, content) = match self.admit(request).and_then(|()| self.route(request)) {
            Ok((kind, content)) => (StatusCode::OK, kind, content),
            Err((status, reason)) => (status, "text/plain", format!("{reason}\n")),
        };
        // Otherwise `oxhttp` would read the whole body of a refused request, and answer an idle connection with an
        // error.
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

    /// Checks a request's `Host`, `Origin` and token. The `Host` check stops DNS rebinding, and the `Origin` check
    /// stops requests from other sites.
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
        // The comparison takes constant time, so that timing does not reveal how much of a guessed token is right.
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
            ("GET", "/") => Ok(("text/html", self.handler.page())),
            ("GET", "/generation") => Ok((JSON, self.handler.watch.generation().to_string())),
            ("POST", "/run") => {
                let size = request.body().len().filter(|&size| size <= LARGEST_REQUEST);
                let size = size.ok_or((
                    StatusCode::PAYLOAD_TOO_LARGE,
                    "A request must state its length, which is at most 16 kB.",
                ))?;
                let mut body = vec![0; size as usize];
                let parsed = request.body_mut().read_exact(&mut body).ok().and_then(|()| self.handler.request(&body));
                let parsed =
                    parsed.ok_or((StatusCode::BAD_REQUEST, "This is not a request that the explorer's page sends."))?;
                Ok((JSON, self.handler.answer(parsed).to_string()))
            }
            _ => Err((StatusCode::NOT_FOUND, "The explorer has nothing there.")),
        }
    }
}
