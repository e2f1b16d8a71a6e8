//! An editor, as far as the tests need one.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use crate::common::Sandbox;

/// Marks the cursor in a test's text.
pub(crate) const CURSOR: char = '▮';

pub(crate) struct Editor {
    pub sandbox: Sandbox,
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    /// The latest diagnostics of each file.
    diagnostics: BTreeMap<String, Value>,
    /// The open files.
    texts: BTreeMap<String, String>,
    /// The file that was typed in last, and the byte of its cursor.
    cursor: (String, usize),
}

pub(crate) fn position(text: &str, at: usize) -> Value {
    let line = text[..at].rsplit('\n').next().unwrap();
    json!({ "line": text[..at].matches('\n').count(), "character": line.encode_utf16().count() })
}

fn byte(text: &str, position: &Value) -> usize {
    let starts = text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
    let start: usize = starts.map(str::len).sum();
    let units = text[start..].encode_utf16().take(position["character"].as_u64().unwrap() as usize);
    start + String::from_utf16(&units.collect::<Vec<_>>()).unwrap().len()
}

/// A message without its contents, which are slow to parse.
#[derive(Deserialize)]
struct Outline {
    id: Option<IgnoredAny>,
    error: Option<IgnoredAny>,
}

fn read_outline(output: &mut impl BufRead) -> Option<Outline> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    let length: usize = header.strip_prefix("Content-Length:")?.trim().parse().ok()?;
    let mut body = vec![0; "\r\n".len() + length];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

impl Editor {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        Self::start(Sandbox::with(files))
    }

    pub(crate) fn start(sandbox: Sandbox) -> Self {
        let mut command = sandbox.command("exec torok lsp");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut editor = Self {
            sandbox,
            input: server.stdin.take().unwrap(),
            output: BufReader::new(server.stdout.take().unwrap()),
            server,
            diagnostics: BTreeMap::new(),
            texts: BTreeMap::new(),
            cursor: Default::default(),
        };
        let client = json!({ "rootUri": editor.uri(""), "capabilities": {} });
        editor.request("initialize", client).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    pub(crate) fn uri(&self, name: &str) -> String {
        format!("file://{}", self.sandbox.path(name).display())
    }

    /// The name in the sandbox of the file at `uri`.
    pub(crate) fn name(&self, uri: &str) -> String {
        let name = uri.strip_prefix(&self.uri("")).unwrap();
        name.replace("%7B", "{").replace("%7D", "}").replace("%20", " ")
    }

    fn send(&mut self, message: impl Into<Message>) {
        let mut bytes = Vec::new();
        message.into().write(&mut bytes).unwrap();
        self.input.write_all(&bytes).unwrap();
    }

    pub(crate) fn notify(&mut self, method: &str, parameters: Value) {
        self.send(Notification::new(method.to_owned(), parameters));
    }

    /// The next response, or `None` if diagnostics come first.
    fn receive(&mut self) -> Option<Result<Value, String>> {
        let message = Message::read(&mut self.output).unwrap();
        match message
            .unwrap_or_else(|| panic!("the server ended at {:?} in {:?}", self.cursor, self.texts))
        {
            Message::Response(response) => {
                return Some(response.response_result.map_err(|error| error.message));
            }
            Message::Notification(mut news) => {
                let name = self.name(news.params["uri"].as_str().unwrap());
                self.diagnostics.insert(name, news.params["diagnostics"].take());
            }
            Message::Request(request) => panic!("{request:?}"),
        }
        None
    }

    pub(crate) fn request(&mut self, method: &str, parameters: Value) -> Result<Value, String> {
        self.send(Request::new(1.into(), method.to_owned(), parameters));
        loop {
            if let Some(response) = self.receive() {
                return response;
            }
        }
    }

    /// Gives the file `name` this unsaved text, with the cursor at its mark or its end.
    pub(crate) fn type_in(&mut self, name: &str, marked: &str) -> &mut Self {
        let text = marked.replace(CURSOR, "");
        let uri = self.uri(name);
        if self.texts.insert(name.to_owned(), text.clone()).is_some() {
            let change = json!({ "textDocument": { "uri": uri, "version": 1 }, "contentChanges": [{ "text": text }] });
            self.notify("textDocument/didChange", change);
        } else {
            let document = json!({ "uri": uri, "languageId": "", "version": 0, "text": text });
            self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        }
        self.cursor = (name.to_owned(), marked.find(CURSOR).unwrap_or(text.len()));
        self
    }

    /// The parameters of a request at the byte `at` of the current file.
    fn parameters_at(&self, at: usize) -> Value {
        let name = &self.cursor.0;
        let at = position(&self.texts[name], at);
        json!({
            "textDocument": { "uri": self.uri(name) },
            "position": at,
            "range": { "start": at, "end": at },
        })
    }

    /// Makes a request at the cursor. `more` has any further parameters.
    pub(crate) fn ask_with(&mut self, method: &str, more: Value) -> Result<Value, String> {
        let mut parameters = self.parameters_at(self.cursor.1);
        parameters.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.request(&format!("textDocument/{method}"), parameters)
    }

    /// Makes each of `methods` at each of `places` without waiting, and gives how many were refused.
    pub(crate) fn ask_many(&mut self, methods: &[&str], places: &[usize]) -> usize {
        let mut requests = Vec::new();
        for &at in places {
            let mut parameters = self.parameters_at(at);
            parameters["newName"] = json!("other");
            for method in methods {
                let request = Request::new(1.into(), format!("textDocument/{method}"), &parameters);
                Message::from(request).write(&mut requests).unwrap();
            }
        }
        let Self { input, output, cursor, texts, .. } = self;
        std::thread::scope(|scope| {
            // The server stops reading while nobody takes its answers.
            scope.spawn(|| input.write_all(&requests));
            let mut next = || {
                read_outline(output)
                    .unwrap_or_else(|| panic!("the server ended in {:?}", texts[&cursor.0]))
            };
            let responses =
                std::iter::repeat_with(&mut next).filter(|message| message.id.is_some());
            responses
                .take(methods.len() * places.len())
                .filter(|response| response.error.is_some())
                .count()
        })
    }

    pub(crate) fn ask(&mut self, method: &str) -> Value {
        self.ask_with(method, json!({})).unwrap()
    }

    /// The diagnostics of `name` as they are now, each as the text that it marks and its message.
    pub(crate) fn problems(&mut self, name: &str) -> Vec<String> {
        // After a save the server tells of every open file, and it answers only when it has.
        let saved = self.cursor.0.clone();
        self.ask("documentSymbol");
        self.diagnostics.remove(&saved);
        self.notify("textDocument/didSave", json!({ "textDocument": { "uri": self.uri(&saved) } }));
        while !self.diagnostics.contains_key(&saved) {
            assert_eq!(self.receive(), None);
        }
        self.ask("documentSymbol");
        let all = self.diagnostics.get(name).and_then(Value::as_array).into_iter().flatten();
        let first_line =
            |found: &Value| found["message"].as_str().unwrap().lines().next().unwrap().to_owned();
        all.map(|found| format!("{}: {}", self.quote(name, &found["range"]), first_line(found)))
            .collect()
    }

    pub(crate) fn text(&self, name: &str) -> String {
        self.texts.get(name).cloned().unwrap_or_else(|| self.sandbox.read(name))
    }

    pub(crate) fn quote(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        text[byte(&text, &range["start"])..byte(&text, &range["end"])].to_owned()
    }

    /// The text of `name` after `edits`.
    pub(crate) fn edited(&self, name: &str, edits: &Value) -> String {
        let mut text = self.text(name);
        for edit in edits.as_array().unwrap().iter().rev() {
            let range = byte(&text, &edit["range"]["start"])..byte(&text, &edit["range"]["end"]);
            text.replace_range(range, edit["newText"].as_str().unwrap());
        }
        text
    }

    /// The new text of each file that a workspace edit changes.
    pub(crate) fn changed(&self, edit: &Value) -> BTreeMap<String, String> {
        let changes = edit["changes"].as_object().unwrap().iter();
        changes.map(|(uri, edits)| (self.name(uri), self.edited(&self.name(uri), edits))).collect()
    }

    /// Shuts the server down, and gives its exit code.
    pub(crate) fn quit(mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
