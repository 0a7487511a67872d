"""Small drivers that have the datasheet and nothing else. With `errors`, this folder stands alone.

They do not defend themselves against noise on the bus, or against calls from a Timer. For that,
import the class of the same name from `panelpower.<chip>`.
"""
