//! evcxr, with the solver's library in scope.

use std::path::Path;
use std::process::Child;
use std::sync::{Arc, Mutex};

use evcxr::{CommandContext, Error, EvalCallbacks, EvalContextOutputs};

use crate::diagnostics;
use crate::protocol::Forms;
use crate::variables::{self, Edited, HIDE, Let, Types};

pub struct Engine {
    context: CommandContext,
}

impl Engine {
    /// The libraries come compiled, rather than by `:dep`, which would build them in every session.
    pub fn start(libraries: &Path) -> Result<(Self, EvalContextOutputs), Error> {
        let (mut context, outputs) = CommandContext::new()?;
        let library = |name| {
            format!(
                "--extern={name}={}",
                libraries.join(format!("lib{name}.rlib")).display()
            )
        };
        let flags = [
            "-Cprefer-dynamic".to_owned(),
            // Without this, rustc abbreviates long types.
            "--verbose".to_owned(),
            format!("-Ldependency={}", libraries.join("deps").display()),
            library("notebook"),
            library("verimax_core"),
        ];
        context.execute(&format!(
            ":build_env CARGO_ENCODED_RUSTFLAGS={}",
            flags.join("\x1f")
        ))?;
        Ok((Self { context }, outputs))
    }

    /// The process that runs cells, across its restarts.
    pub fn runtime(&self) -> Arc<Mutex<Child>> {
        self.context.process_handle()
    }

    /// Runs a cell. `input` is given each prompt of the cell and returns the line to answer with.
    pub fn run(&mut self, cell: &str, input: &dyn Fn(String) -> String) -> Result<Forms, String> {
        let (commands, mut code) = split_commands(cell);
        if code.contains("print!") && variables::ends_in_statement(&code) {
            // An unfinished line would otherwise turn up in the output of a later cell.
            code += "\nlet _ = std::io::Write::flush(&mut std::io::stdout());";
        }
        let mut callbacks = EvalCallbacks {
            input_reader: &|request| input(request.prompt),
        };
        let mut forms = Forms::new();
        if !commands.trim().is_empty() {
            forms = self
                .execute(&unedited(commands), &mut callbacks)
                .map_err(|error| explain(error, &unedited(commands)))?;
        }
        self.prepare()
            .map_err(|error| explain(error, &unedited("")))?;
        forms.extend(self.run_code(&code, &mut callbacks)?);
        // A cell that ends in a loop has this value, which says nothing.
        forms.retain(|mime, content| mime != "text/plain" || content != "()");
        Ok(forms)
    }

    /// Makes up for an interrupt that came as the last cell ended, and for `:clear`.
    fn prepare(&mut self) -> Result<(), Error> {
        if self
            .runtime()
            .lock()
            .is_ok_and(|mut runtime| matches!(runtime.try_wait(), Ok(Some(_))))
        {
            self.context.execute(":restart")?;
        }
        if !self.context.defined_item_names().any(|name| name == HIDE) {
            let hide = format!("macro_rules! {HIDE} {{ ($($all:tt)*) => {{ $($all)* }} }}");
            self.context
                .execute(&format!("use verimax_core::*; {hide}"))?;
        }
        Ok(())
    }

    fn run_code(&mut self, code: &str, callbacks: &mut EvalCallbacks) -> Result<Forms, String> {
        let lets = variables::find(code);
        let mut types = self
            .infer(code, &lets)
            .map_err(|error| explain(error, &unedited(code)))?;
        let mut cell = Edited::new(code, &lets, &types);
        let mut outcome = self.execute(&cell, callbacks);
        // rustc leaves out the path of a type whose name is unique, even if that is not in scope.
        if let Err(Error::CompilationErrors(errors)) = &outcome
            && !lets.is_empty()
            && errors
                .iter()
                .any(|error| diagnostics::missing_type(error).is_some())
        {
            for path in errors.iter().filter_map(diagnostics::missing_type) {
                variables::qualify(&mut types, &path);
            }
            cell = Edited::new(code, &lets, &types);
            outcome = self.execute(&cell, callbacks);
        }
        let outcome = outcome.and_then(|forms| self.forget_shadowed(&types).map(|()| forms));
        outcome.map_err(|error| explain(error, &cell))
    }

    /// A variable that cannot be kept must not let an older one of its name show through again.
    fn forget_shadowed(&mut self, types: &Types) -> Result<(), Error> {
        let is_shadowed = |name: &str| {
            types
                .get(name)
                .is_some_and(|found| !variables::can_be_kept(found))
        };
        let shadowed = self
            .context
            .variables_and_types()
            .filter(|(name, _)| is_shadowed(name));
        let code: String = shadowed
            .map(|(name, _)| format!("let {name}: () = ();"))
            .collect();
        self.context.execute(&code).map(drop)
    }

    fn infer(&mut self, code: &str, lets: &[Let]) -> Result<Types, Error> {
        if lets.is_empty() {
            return Ok(Types::new());
        }
        let mut errors = self.context.check(&variables::with_probes(code, lets))?;
        let types = errors
            .iter()
            .filter_map(|error| variables::read_probe(&error.message()))
            .collect();
        errors.retain(|error| {
            error.level() == "error"
                && error.is_from_user_code()
                && variables::read_probe(&error.message()).is_none()
        });
        if errors.is_empty() {
            Ok(types)
        } else {
            Err(Error::CompilationErrors(errors))
        }
    }

    fn execute(&mut self, cell: &Edited, callbacks: &mut EvalCallbacks) -> Result<Forms, Error> {
        let outputs = self
            .context
            .execute_with_callbacks(&cell.text(), callbacks)?;
        Ok(outputs.content_by_mime_type.into_iter().collect())
    }
}

fn unedited(code: &str) -> Edited<'_> {
    Edited::new(code, &[], &Types::new())
}

/// The commands of evcxr that open a cell, such as `:dep`, and the code on the lines it had.
fn split_commands(cell: &str) -> (&str, String) {
    let (mut end, mut seen) = (0, 0);
    for line in cell.split_inclusive('\n') {
        seen += line.len();
        if line.trim_start().starts_with(':') || line.starts_with('!') {
            end = seen;
        } else if !line.trim().is_empty() && !line.starts_with("//") {
            break;
        }
    }
    let (commands, code) = cell.split_at(end);
    (commands, "\n".repeat(commands.matches('\n').count()) + code)
}

fn explain(error: Error, cell: &Edited) -> String {
    match error {
        Error::CompilationErrors(errors) => diagnostics::render(&errors, cell),
        Error::SubprocessTerminated(how) => {
            format!(
                "the cell crashed, and the Rust variables are lost\n{}",
                how.trim()
            )
        }
        other => other.to_string(),
    }
}
