//! The output that an instance has captured.

use pronk_runtime::Stream;

use super::instance::Instance;

impl<Threading> Instance<Threading> {
    /// Takes what the program has written to standard output since this was last called. It is empty
    /// unless the instance was made with [`Options::capture_output`](crate::Options::capture_output).
    ///
    /// ```
    /// use pronk::{Instance, Options, Program};
    ///
    /// let text = r#"pronk-cps 1 fun @main() { return display("hello", standard-port(1)) }"#;
    /// let options = Options::new().capture_output(true);
    /// let mut instance = Instance::new(&Program::parse("hello.cps", text)?, &options)?;
    /// instance.run()?;
    /// assert_eq!(instance.take_output(), b"hello");
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn take_output(&mut self) -> Vec<u8> {
        self.core.runtime.take_captured(Stream::Output)
    }

    /// The same, for standard error.
    pub fn take_error_output(&mut self) -> Vec<u8> {
        self.core.runtime.take_captured(Stream::Error)
    }
}
