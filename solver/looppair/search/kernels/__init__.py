"""The compiled inner loops of the engines, and of the tree that `remedy` walks."""
