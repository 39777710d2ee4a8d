"""`remedy`: the least change of structure under which any controller may be in manual."""
