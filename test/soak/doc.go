// Package soak runs the real program under mixed load while everything around it goes wrong.
package soak
