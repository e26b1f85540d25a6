"""What all visitors share: start-up, background jobs, and turns at the processor."""
