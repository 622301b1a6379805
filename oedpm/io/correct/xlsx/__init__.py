"""Corrects an xlsx workbook by patching the XML in its archive, which keeps all that is not understood."""
