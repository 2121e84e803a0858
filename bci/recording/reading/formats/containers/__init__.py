"""What NWB and MATLAB share: files that hold arrays and tables, under names of a lab's choosing."""
