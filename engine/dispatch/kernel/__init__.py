"""The compiled inner loops. They hold no state and release the interpreter's lock, so any thread may call them."""
