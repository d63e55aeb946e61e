fn main() -> std::process::ExitCode {
    telegrapher::command_line()
}
