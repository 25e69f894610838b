//! Takes counted chunks in order, and follows them from one input to the next.

use std::io::{self, Write};

use crate::input::{Chunk, Inputs};
use crate::output::formats::WordCountWriter;

pub struct Writer<'a> {
    inputs: &'a Inputs,
    rows: WordCountWriter<&'a mut dyn Write>,
    /// The input of the latest chunk, the lines of those before it, and whether it has its warning.
    input: usize,
    earlier_lines: u64,
    warned: bool,
    warnings: Vec<String>,
}

impl<'a> Writer<'a> {
    pub fn new(inputs: &'a Inputs, word_count: &'a mut dyn Write) -> Self {
        let rows = WordCountWriter::new(word_count);
        Self { inputs, rows, input: 0, earlier_lines: 0, warned: false, warnings: Vec::new() }
    }

    /// The input of the latest chunk.
    pub fn input(&self) -> usize {
        self.input
    }

    /// The line that the latest chunk ended on. Messages count lines within their file.
    pub fn line_in_input(&self) -> u64 {
        self.rows.line() - self.earlier_lines
    }

    pub fn write(&mut self, chunk: &Chunk) -> io::Result<()> {
        if chunk.input != self.input {
            self.rows.end_input()?;
            (self.input, self.earlier_lines) = (chunk.input, self.rows.line() - 1);
            self.warned = false;
        }
        if let (Some(malformed), false) = (chunk.malformed, self.warned) {
            let line = self.line_in_input() + malformed.lines_before as u64;
            let name = self.inputs.name(self.input);
            self.warnings.push(format!("{name}: line {line} {}", malformed.warning()));
            self.warned = true;
        }
        self.rows.write(chunk.text(), &chunk.counts)
    }

    /// Returns the warnings.
    pub fn finish(self) -> io::Result<Vec<String>> {
        self.rows.finish()?;
        Ok(self.warnings)
    }
}
