"""The guided tour: five findings of the papers, each on a live sample."""
