"""Bytes, syntax trees and comments."""
