"""`--output log:FILE` adds a line to a text file whenever the command changes."""

from pathlib import Path

from bci.plugin import CommandMessage, InputError, Output, RunInfo


class CommandLog(Output):
    def __init__(self, argument: str, run: RunInfo) -> None:
        try:
            self._file = Path(argument).open("a", encoding="utf-8")  # noqa: SIM115 - see `close`
        except OSError as error:
            raise InputError(
                f"--output log:{argument} cannot be written ({error.strerror}). Name a file in a "
                f"folder that exists, as in log:commands.txt."
            ) from error
        self._file.write(f"Run {run.run_id}, {run.signal.origin} signal\n")
        self._command: str | None = None

    def send(self, message: CommandMessage) -> None:
        if message.command != self._command:
            self._command = message.command
            print(f"{message.time_s:.2f} s: {message.command}", file=self._file, flush=True)

    def close(self) -> None:
        self._file.close()
