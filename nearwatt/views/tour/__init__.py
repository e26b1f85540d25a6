"""The guided tour: how a community works, and five findings of the papers, each on a live sample."""
