//! Allwinner's fex files, trees and mode strings.
