//go:build !linux

package rig

import "os/exec"

// dieWithParent has no counterpart on this system.
func dieWithParent(*exec.Cmd) {}
