"""No design is reported on the search's word: which points are judged again, and how."""
