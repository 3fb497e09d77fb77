"""Terms as a teacher writes them: simplified, and shown in Python, textbook, LaTeX or MathML notation."""
