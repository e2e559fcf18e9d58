"""Developer tools: packaging, environments, checks and pictures. None of this is shipped."""
