//! The `sirrus` command.

fn main() -> std::process::ExitCode {
    sirrus::run_command_line()
}
