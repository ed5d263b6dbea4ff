"""The parts from which every command's project, report and plots are made."""
