//! `lsp`.

use super::console::Failed;
use crate::Error;

pub(super) fn lsp() -> Result<(), Failed> {
    match torok_ide::serve() {
        Ok(true) => Ok(()),
        Ok(false) => Err(Error::new("the editor left without a `shutdown` request").into()),
        Err(cause) => Err(Error::new(format!("cannot talk to the editor: {cause}"))
            .help("an editor starts this command, and speaks the Language Server Protocol to it")
            .into()),
    }
}
