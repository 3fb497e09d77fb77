"""What is raised when transmute's own output fails its check."""

from transmute.report import Diagnostic, TransmuteError


class SelfCheckError(TransmuteError):
    def __init__(self, finding: str) -> None:
        message = f"transmute checked its own work and found a fault: {finding}"
        hint = "The fault is not yours, and the file is untouched. Use -f to convert its other functions."
        super().__init__(Diagnostic("internal-fault", 0, 0, message, hint))
