//! The `torok` command.

fn main() -> std::process::ExitCode {
    torok::cli::main()
}
