//! `%save` and `%restore`: the model and its search, to and from a file.

use super::{Call, Context, Magic, Offer, define};
use crate::format::Text;
use crate::frontend::CellError;
use crate::render;
use crate::run::checkpoint;

pub const SAVE: Magic = Magic {
    name: "%save",
    usage: "FILE",
    summary: "Writes the model and the search to a file.",
    details: "The file holds the model with its data and region, the settings, the remaining \
        boxes and the record for what-if changes. `%restore` or `verimax solve FILE` goes on from \
        there, on any machine. If writing fails, a file of that name stays as it was. \
        `%solve --save FILE` keeps the file up to date during a long search.",
    examples: &["%save decay.vmx"],
    offers: &[Offer::Files],
    check: |call| call.path().map(drop),
    run: save,
    ..Magic::BLANK
};

pub const RESTORE: Magic = Magic {
    name: "%restore",
    usage: "FILE",
    summary: "Takes the model and the search from a saved file.",
    details: "`%solve` then goes on where the search stood, and `%undo` brings back what was here \
        before. A cut or damaged file is refused. The bounds in a file are not proved again, so a \
        restored search is only as trustworthy as its file.",
    examples: &["%restore decay.vmx"],
    run: restore,
    ..SAVE
};

fn save(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let path = call.path()?;
    checkpoint::save(&*cx.state.current_search()?, &path).map_err(CellError::file)?;
    let words = Text::from("Saved the model and the search to ").code(path.display().to_string());
    cx.say(words.plain("."));
    Ok(())
}

fn restore(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let path = call.path()?;
    let restored = cx.unless_interrupted(move || checkpoint::restore(&path))?;
    let search = restored.map_err(CellError::file)?;
    define::present(cx, search.model(), None);
    cx.show(render::report(&search, &search.report()));
    cx.state.set_search(search);
    Ok(())
}
