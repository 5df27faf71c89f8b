//go:build !(linux || darwin || windows) || !(amd64 || arm64)

package native

import "errors"

// Supported lists the instruction sets that this machine can run. No encoder has been tested on it.
func Supported() []string { return nil }

func executable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }
func release([]byte)                    {}
func call(*byte, *uint64)               {}
