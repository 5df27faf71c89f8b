//go:build mujoco

package mujoco

/*
#include <stdlib.h>
#include <mujoco/mujoco.h>

// These hide the types that differ between versions.
static int is_limited(const mjModel *m, int control) { return m->actuator_ctrllimited[control]; }
static int has_one_control_each(const mjModel *m) {
#if mjVERSION_HEADER >= 3012000
	return m->nactuator == m->nu;
#else
	return 1;
#endif
}
static int activations_of(const mjModel *m, int actuator) {
#if mjVERSION_HEADER >= 300
	return m->actuator_actnum[actuator];
#else
	return m->actuator_dyntype[actuator] != mjDYN_NONE;
#endif
}
*/
import "C"

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// Available tells whether this build has MuJoCo.
const Available = true

var loading sync.Mutex // MuJoCo's parser has global state.

// Load compiles an MJCF file.
func Load(path string) (*Model, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, errors.Unwrap(err)
	}
	if built, found := int(C.mjVERSION_HEADER), int(C.mj_version()); built != found {
		return nil, fmt.Errorf("this was built for MuJoCo %d, and the library is %d; build it again", built, found)
	}
	loading.Lock()
	defer loading.Unlock()
	takeOverErrors()
	name, message := C.CString(path), make([]C.char, 1000)
	defer C.free(unsafe.Pointer(name))
	model := C.mj_loadXML(name, nil, &message[0], C.int(len(message)))
	if model == nil {
		return nil, fmt.Errorf("%s (MuJoCo %s)", oneLine(&message[0]), C.GoString(C.mj_versionString()))
	}
	c := newCompiled(model)
	defer runtime.KeepAlive(c)
	if model.nu == 0 || model.nq == 0 {
		return nil, errors.New("the model needs a joint and an actuator")
	}
	m := &Model{Timestep: float64(model.opt.timestep), Digest: c.digest(), engine: c}
	m.Tree, m.Rest = c.tree(), slices.Concat(row(model.qpos0, 0, int(model.nq)), make([]float64, model.nv+model.na))
	positions, velocities := m.Tree.Coordinates()
	for _, position := range positions {
		m.Positions = append(m.Positions, position.Name)
	}
	for _, velocity := range velocities {
		m.Velocities = append(m.Velocities, velocity.Name)
	}
	if err := c.readActuators(m); err != nil {
		return nil, err
	}
	c.readSensors(m)
	c.readKeyframes(m)
	return m, nil
}

func oneLine(text *C.char) string { return strings.Join(strings.Fields(C.GoString(text)), " ") }

func (c *compiled) digest() string {
	binary := make([]byte, C.mj_sizeModel(c.model))
	C.mj_saveModel(c.model, nil, unsafe.Pointer(&binary[0]), C.int(len(binary)))
	return fmt.Sprintf("%x", sha256.Sum256(binary))
}

// row copies the i-th row of a table of numbers.
func row(table *C.mjtNum, i, width int) []float64 {
	return slices.Clone(unsafe.Slice((*float64)(unsafe.Pointer(table)), (i+1)*width)[i*width:])
}

func at(list *C.int, i int) int { return int(unsafe.Slice(list, i+1)[i]) }

func (c *compiled) name(kind C.int, i int) string {
	return C.GoString(C.mj_id2name(c.model, kind, C.int(i)))
}

func (c *compiled) jointName(i int) string {
	return cmp.Or(c.name(C.mjOBJ_JOINT, i), fmt.Sprint("joint", i))
}

func (c *compiled) readActuators(m *Model) error {
	model := c.model
	if C.has_one_control_each(model) == 0 {
		return errors.New("an actuator has several controls, and each may have only one")
	}
	for i := range int(model.nu) {
		limits := [2]float64{math.Inf(-1), math.Inf(1)}
		if C.is_limited(model, C.int(i)) != 0 {
			limits = [2]float64(row(model.actuator_ctrlrange, i, 2))
		}
		own := c.name(C.mjOBJ_ACTUATOR, i)
		name := cmp.Or(own, fmt.Sprint("actuator", i))
		driven := name
		if own == "" && at(model.actuator_trntype, i) == C.mjTRN_JOINT {
			driven = c.jointName(at(model.actuator_trnid, 2*i))
		}
		m.Controls, m.Driven, m.Limits = append(m.Controls, name+"_motor"), append(m.Driven, driven+"_motor"), append(m.Limits, limits)
		if count := int(C.activations_of(model, C.int(i))); count == 1 {
			m.Activations = append(m.Activations, name+"_activation")
		} else {
			m.Activations = append(m.Activations, numbered(name+"_activation", count)...)
		}
	}
	return nil
}

func (c *compiled) readSensors(m *Model) {
	model := c.model
	for i := range int(model.nsensor) {
		m.sensors = append(m.sensors, numbered(cmp.Or(c.name(C.mjOBJ_SENSOR, i), fmt.Sprint("sensor", i)), at(model.sensor_dim, i))...)
	}
}

func (c *compiled) readKeyframes(m *Model) {
	model := c.model
	m.Keyframes = map[string]Keyframe{}
	for i := range int(model.nkey) {
		m.Keyframes[cmp.Or(c.name(C.mjOBJ_KEY, i), fmt.Sprint("key", i))] = Keyframe{
			State:    slices.Concat(row(model.key_qpos, i, int(model.nq)), row(model.key_qvel, i, int(model.nv)), row(model.key_act, i, int(model.na))),
			Controls: row(model.key_ctrl, i, int(model.nu)),
		}
	}
}
