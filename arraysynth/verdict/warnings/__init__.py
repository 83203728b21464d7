"""What an engineer should know about a design, even one that meets its spec."""
