//go:build !mujoco

package mujoco

import "errors"

// Available tells whether this build has MuJoCo.
const Available = false

// Load fails, since this build has no MuJoCo.
func Load(string) (*Model, error) {
	return nil, errors.New("this build has no MuJoCo: install it and a C compiler, then build with -tags mujoco, as docs/bodies.md shows")
}
