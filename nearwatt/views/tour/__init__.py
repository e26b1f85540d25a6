"""The guided tour: how an EEG works, and five findings of the papers, each on a live sample."""
