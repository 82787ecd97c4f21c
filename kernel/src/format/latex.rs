//! Keeps LaTeX within what MathJax will typeset.

/// MathJax refuses a formula above 5 kB; the margin is for delimiters.
const LIMIT: usize = 4800;

pub fn fits(latex: &str) -> bool {
    latex.len() <= LIMIT
}
