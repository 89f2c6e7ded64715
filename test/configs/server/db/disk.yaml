# @package elsewhere
kind: disk
