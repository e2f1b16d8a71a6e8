//! The Language Server Protocol, on standard input and output.
//!
//! One thread answers the messages in order. Diagnostics wait until no message does, so that fast
//! typing is not analysed key by key.

mod places;
mod requests;
mod shapes;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use lsp_server::{Connection, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::document::Document;
use crate::features::diagnostics::{Problem, problems};
use crate::workspace::Workspace;
use places::{path_of, uri_of};

/// How long diagnostics wait for the request that often comes right after a change.
const PAUSE: Duration = Duration::from_millis(2);

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Serves one editor until it says to exit. Gives whether it asked for a shutdown first, as it
/// should.
pub fn serve() -> Result<bool, Box<dyn Error>> {
    let (connection, threads) = Connection::stdio();
    let was_shut_down = Server::start(connection)?.run()?;
    threads.join()?;
    Ok(was_shut_down)
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    /// The problems that the editor shows, by file.
    published: BTreeMap<PathBuf, Vec<Problem>>,
    /// Whether a file has changed since those were found.
    is_stale: bool,
}

fn path_in(named: &Value) -> Option<PathBuf> {
    path_of(named["uri"].as_str()?)
}

impl Server {
    fn start(connection: Connection) -> Outcome<Self> {
        let (id, client) = connection.initialize_start()?;
        let about = json!({ "name": "torok", "version": env!("CARGO_PKG_VERSION") });
        connection.initialize_finish(
            id,
            json!({ "capabilities": requests::capabilities(), "serverInfo": about }),
        )?;

        let mut workspace = Workspace::default();
        let folders =
            client["workspaceFolders"].as_array().into_iter().flatten().filter_map(path_in);
        workspace.files.roots =
            folders.chain(client["rootUri"].as_str().and_then(path_of)).collect();
        if client["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"]
            == true
        {
            let watch = json!({ "registrations": [{
                "id": "sources",
                "method": "workspace/didChangeWatchedFiles",
                "registerOptions": { "watchers": [{ "globPattern": "**/*.{ocs,oct,tpl,blok}" }] },
            }] });
            connection
                .sender
                .send(Request::new(0.into(), "client/registerCapability".into(), watch).into())?;
        }
        Ok(Self { connection, workspace, published: BTreeMap::new(), is_stale: false })
    }

    fn run(mut self) -> Outcome<bool> {
        let mut is_shut_down = false;
        while let Some(message) = self.next_message(is_shut_down)? {
            match message {
                Message::Request(Request { id, method, params }) => {
                    is_shut_down |= method == "shutdown";
                    let response_result = match is_shut_down {
                        true => Ok(Value::Null),
                        false => requests::answer(&self.workspace, &method, params),
                    };
                    self.connection.sender.send(Response { id, response_result }.into())?;
                }
                Message::Notification(news) if news.method == "exit" => break,
                Message::Notification(news) => self.is_stale |= self.take_in(&news).is_some(),
                Message::Response(_) => {}
            }
        }
        Ok(is_shut_down)
    }

    /// Waits for a message, and brings the diagnostics up to date meanwhile.
    fn next_message(&mut self, is_shut_down: bool) -> Outcome<Option<Message>> {
        if self.is_stale && !is_shut_down {
            if let Ok(message) = self.connection.receiver.recv_timeout(PAUSE) {
                return Ok(Some(message));
            }
            self.publish()?;
        }
        self.workspace.tidy();
        Ok(self.connection.receiver.recv().ok())
    }

    /// Applies a change to the files, if `news` is of one.
    fn take_in(&self, news: &Notification) -> Option<()> {
        let files = &self.workspace.files;
        let named = &news.params["textDocument"];
        let text = match news.method.as_str() {
            "textDocument/didOpen" => &named["text"],
            "textDocument/didChange" => &news.params["contentChanges"].as_array()?.last()?["text"],
            "textDocument/didClose" => return path_in(named).map(|path| files.close(&path)),
            "textDocument/didSave" => return path_in(named).map(|path| files.note(&path)),
            "workspace/didChangeWatchedFiles" => {
                news.params["changes"]
                    .as_array()?
                    .iter()
                    .filter_map(path_in)
                    .for_each(|path| files.note(&path));
                return Some(());
            }
            _ => return None,
        };
        files.open(Document::new(&path_in(named)?, text.as_str()?));
        Some(())
    }

    /// Sends the problems of every open file, and of each other file whose problems have changed.
    fn publish(&mut self) -> Outcome<()> {
        let open = self.workspace.files.open_paths();
        let mut found: BTreeMap<PathBuf, Vec<Problem>> = open
            .iter()
            .chain(self.published.keys())
            .map(|path| (path.clone(), Vec::new()))
            .collect();
        for view in open.iter().filter_map(|path| self.workspace.view(path)) {
            for problem in problems(&self.workspace, &view) {
                let known = found.entry(problem.place.document.path.clone()).or_default();
                if !known
                    .iter()
                    .any(|other| other.place == problem.place && other.message == problem.message)
                {
                    known.push(problem);
                }
            }
        }
        for (path, problems) in &found {
            if open.contains(path) || self.published.get(path) != Some(problems) {
                let diagnostics: Vec<_> = problems.iter().map(shapes::diagnostic).collect();
                let parameters = json!({ "uri": uri_of(path), "diagnostics": diagnostics });
                self.connection.sender.send(
                    Notification::new("textDocument/publishDiagnostics".into(), parameters).into(),
                )?;
            }
        }
        found.retain(|_, problems| !problems.is_empty());
        self.published = found;
        self.is_stale = false;
        Ok(())
    }
}
