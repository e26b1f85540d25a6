"""The sections of the page that answers “How should batteries run?”."""
