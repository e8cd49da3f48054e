// Package test holds the tests that drive the real program, and real clients against it.
package test
