"""One search, as GNU grep would be asked for it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Query:
    kind: str
    options: str
    pattern: str
    sampled: bool = True

    def words(self) -> list[str]:
        """After -f the pattern is a file's name."""
        return [
            *self.options.split(),
            *([] if self.options.endswith("f") else ["-e"]),
            self.pattern,
        ]

    def label(self) -> str:
        return f"{self.options} {'FILE' if self.options.endswith('f') else self.pattern}".lstrip()
