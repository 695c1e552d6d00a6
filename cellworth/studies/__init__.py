"""Five published studies, each declared as settings over the code that users run."""
