"""A molded part: filling, mapping and analysis, alone or as the jobs of a campaign."""
