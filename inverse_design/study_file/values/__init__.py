"""What stands for a number.

``terms`` has values, ranges and formulas, ``variables`` gives them names, and ``template`` fills them into
the structure's keys at a point of the search.
"""
