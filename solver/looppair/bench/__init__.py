"""Instance generators and the benchmark runner."""
