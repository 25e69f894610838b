//! The thread that fills chunks from the inputs.

use ringlane::channel::{Receiver, Sender};

use crate::input::{Chunk, Chunker, Inputs, SplitError};
use crate::plan::Plan;

pub struct Reader {
    pub inputs: Inputs,
    pub plan: Plan,
    /// Empty chunks of each size.
    pub empty: [Receiver<Chunk>; 2],
    pub filled: Sender<Chunk>,
}

impl Reader {
    /// Reads to the end, until the other threads have given up, or to a fault in some input.
    pub fn run(self) -> Result<(), (usize, SplitError)> {
        for input in 0..self.inputs.len() {
            if !self.read(input).map_err(|fault| (input, fault))? {
                break;
            }
        }
        Ok(())
    }

    /// Sends the chunks of one input, and tells whether the other threads still want more.
    fn read(&self, input: usize) -> Result<bool, SplitError> {
        let text = self.inputs.open(input).map_err(SplitError::Read)?;
        let encoding = text.encoding();
        let mut chunker = Chunker::new(text, self.plan.step, self.plan.max_word);
        while let Ok(mut chunk) = self.empty[chunker.next_size() as usize].recv() {
            (chunk.input, chunk.encoding) = (input, encoding);
            let more = chunker.fill(&mut chunk);
            if self.filled.send(chunk).is_err() {
                break;
            }
            if !more? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
