//go:build mujoco

package mujoco

/*
#cgo LDFLAGS: -lmujoco
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <mujoco/mujoco.h>

// Left alone, MuJoCo exits at an error, and at a warning writes a log file and resets the state.
static __thread jmp_buf *escape;
static void on_error(const char *message) { if (escape) longjmp(*escape, 1); }
static void on_warning(const char *message) {}
static void take_over_errors(void) { mju_user_error = on_error; mju_user_warning = on_warning; }

static int advance(const mjModel *m, mjData *d, double *next, const double *state, const double *control, int substeps) {
	jmp_buf here;
	if (setjmp(here)) {
		escape = NULL;
		mj_resetData(m, d);
		return 0;
	}
	escape = &here;
	memset(d->warning, 0, sizeof d->warning);
	mju_zero(d->qacc_warmstart, m->nv); // A result must not depend on which rollout ran before.
	mju_copy(d->qpos, state, m->nq);
	mju_copy(d->qvel, state + m->nq, m->nv);
	mju_copy(d->ctrl, control, m->nu);
	int sound = 1;
	for (int i = 0; i < substeps && sound; i++) {
		mj_step(m, d);
		for (int kind = 0; kind < mjNWARNING; kind++) sound = sound && !d->warning[kind].number;
	}
	mju_copy(next, d->qpos, m->nq);
	mju_copy(next + m->nq, d->qvel, m->nv);
	escape = NULL;
	return sound;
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

// simulator holds the C memory. Each goroutine borrows an mjData of its own.
type simulator struct {
	model *C.mjModel
	mutex sync.Mutex
	idle  []*C.mjData
}

var loading sync.Mutex // MuJoCo's parser has global state.

// Load compiles an MJCF file.
func Load(path string) (*Model, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, errors.Unwrap(err)
	}
	loading.Lock()
	defer loading.Unlock()
	C.take_over_errors()
	name, message := C.CString(path), make([]C.char, 1000)
	defer C.free(unsafe.Pointer(name))
	s := &simulator{model: C.mj_loadXML(name, nil, &message[0], C.int(len(message)))}
	if s.model == nil {
		return nil, errors.New(strings.Join(strings.Fields(C.GoString(&message[0])), " "))
	}
	m := &Model{Timestep: float64(s.model.opt.timestep), Digest: s.digest(), step: s.step}
	runtime.AddCleanup(m, (*simulator).free, s)
	defer runtime.KeepAlive(m)
	if s.model.nu == 0 || s.model.na > 0 {
		return nil, errors.New("the model needs an actuator, and none with a state of its own (dyntype)")
	}
	s.describe(m)
	return m, nil
}

func (s *simulator) digest() string {
	binary := make([]byte, C.mj_sizeModel(s.model))
	C.mj_saveModel(s.model, nil, unsafe.Pointer(&binary[0]), C.int(len(binary)))
	return fmt.Sprintf("%x", sha256.Sum256(binary))
}

func floats(first *C.mjtNum, n C.int) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(first)), n)
}

func (s *simulator) name(kind C.int, i int, unnamed string) string {
	return cmp.Or(C.GoString(C.mj_id2name(s.model, kind, C.int(i))), fmt.Sprint(unnamed, i))
}

func (s *simulator) describe(m *Model) {
	suffixes := map[C.int][2]string{
		C.mjJNT_FREE: {"_x _y _z _qw _qx _qy _qz", "_vx _vy _vz _wx _wy _wz"},
		C.mjJNT_BALL: {"_qw _qx _qy _qz", "_wx _wy _wz"},
	}
	for i, kind := range unsafe.Slice(s.model.jnt_type, s.model.njnt) {
		name, parts := s.name(C.mjOBJ_JOINT, i, "joint"), cmp.Or(suffixes[kind], [2]string{"", "_velocity"})
		for suffix := range strings.SplitSeq(parts[0], " ") {
			m.Positions = append(m.Positions, name+suffix)
		}
		for suffix := range strings.SplitSeq(parts[1], " ") {
			m.Velocities = append(m.Velocities, name+suffix)
		}
	}
	for i, limited := range unsafe.Slice(s.model.actuator_ctrllimited, s.model.nu) {
		limits := [2]float64{math.Inf(-1), math.Inf(1)}
		if limited != 0 {
			limits = [2]float64(floats(s.model.actuator_ctrlrange, 2*s.model.nu)[2*i:])
		}
		m.Controls, m.Limits = append(m.Controls, s.name(C.mjOBJ_ACTUATOR, i, "actuator")+"_motor"), append(m.Limits, limits)
	}
	m.Rest = slices.Concat(floats(s.model.qpos0, s.model.nq), make([]float64, s.model.nv))
}

func (s *simulator) step(next, state, control []float64, substeps int) {
	s.mutex.Lock()
	if len(s.idle) == 0 {
		s.idle = append(s.idle, C.mj_makeData(s.model))
	}
	data := s.idle[len(s.idle)-1]
	s.idle = s.idle[:len(s.idle)-1]
	s.mutex.Unlock()

	if C.advance(s.model, data, (*C.double)(&next[0]), (*C.double)(&state[0]), (*C.double)(&control[0]), C.int(substeps)) == 0 {
		for i := range next {
			next[i] = math.NaN()
		}
	}
	s.mutex.Lock()
	s.idle = append(s.idle, data)
	s.mutex.Unlock()
}

func (s *simulator) free() {
	for _, data := range s.idle {
		C.mj_deleteData(data)
	}
	C.mj_deleteModel(s.model)
}
