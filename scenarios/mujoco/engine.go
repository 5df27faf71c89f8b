//go:build mujoco

package mujoco

/*
#cgo LDFLAGS: -lmujoco
#include <setjmp.h>
#include <string.h>
#include <mujoco/mujoco.h>

// Left alone, MuJoCo exits at an error, and at a warning writes a log file and resets the state.
static __thread jmp_buf *escape;
static __thread char *complaint;
enum { longest_complaint = 300 };

static void on_warning(const char *message) { if (complaint && !*complaint) strncat(complaint, message, longest_complaint - 1); }
static void on_error(const char *message) {
	on_warning(message);
	if (escape) longjmp(*escape, 1);
}
static void take_over_errors(void) { mju_user_error = on_error; mju_user_warning = on_warning; }

static mjModel *coarse_copy(const mjModel *m, double timestep) {
	mjModel *copy = mj_copyModel(NULL, m);
	copy->opt.timestep = timestep;
#if mjVERSION_HEADER >= 300
	copy->opt.integrator = mjINT_IMPLICITFAST;
#else
	if (m->opt.integrator == mjINT_RK4) copy->opt.integrator = mjINT_EULER;
#endif
	return copy;
}

// run takes some steps from a state, and writes the next. With none, it writes the sensors' values.
// Unless it carries on, it forgets the last run. It returns 0 after a warning or an error.
static int run(const mjModel *m, mjData *d, double *out, const double *state, const double *control, int substeps, int carries_on, char *why) {
	jmp_buf here;
	complaint = why;
	*why = 0;
	if (setjmp(here)) {
		escape = NULL, complaint = NULL;
		mj_resetData(m, d);
		return 0;
	}
	escape = &here;
	memset(d->warning, 0, sizeof d->warning);
	if (!carries_on) {
		d->time = 0;
		mju_zero(d->qacc_warmstart, m->nv);
	}
	mju_copy(d->qpos, state, m->nq);
	mju_copy(d->qvel, state + m->nq, m->nv);
	mju_copy(d->act, state + m->nq + m->nv, m->na);
	mju_copy(d->ctrl, control, m->nu);
	int sound = 1;
	for (int i = 0; i < substeps && sound; i++) {
		mj_step(m, d);
		for (int kind = 0; kind < mjNWARNING; kind++) sound = sound && !d->warning[kind].number;
	}
	if (substeps == 0) {
		mj_forward(m, d);
		mju_copy(out, d->sensordata, m->nsensordata);
	} else {
		mju_copy(out, d->qpos, m->nq);
		mju_copy(out + m->nq, d->qvel, m->nv);
		mju_copy(out + m->nq + m->nv, d->act, m->na);
	}
	escape = NULL, complaint = NULL;
	return sound;
}
*/
import "C"

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"sync"
)

// compiled holds the C model, which goes once nothing refers to this. Each rollout borrows data of its own.
type compiled struct {
	model *C.mjModel
	mutex sync.Mutex
	idle  []*workspace
}

// workspace is an mjData. It is freed with no help from its model.
type workspace struct {
	data      *C.mjData
	complaint [C.longest_complaint]C.char
}

func takeOverErrors() { C.take_over_errors() }

func newCompiled(model *C.mjModel) *compiled {
	c := &compiled{model: model}
	runtime.AddCleanup(c, func(model *C.mjModel) { C.mj_deleteModel(model) }, model)
	return c
}

func (c *compiled) newWorkspace() *workspace {
	w := &workspace{data: C.mj_makeData(c.model)}
	runtime.AddCleanup(w, func(data *C.mjData) { C.mj_deleteData(data) }, w.data)
	runtime.KeepAlive(c)
	return w
}

func (c *compiled) run(w *workspace, out, state, control []float64, substeps int, carriesOn C.int) (sound bool) {
	sound = C.run(c.model, w.data, (*C.double)(&out[0]), (*C.double)(&state[0]), (*C.double)(&control[0]), C.int(substeps), carriesOn, &w.complaint[0]) != 0
	for i := 0; !sound && i < len(out); i++ {
		out[i] = math.NaN()
	}
	runtime.KeepAlive(c)
	runtime.KeepAlive(w)
	return sound
}

func (c *compiled) step(next, state, control []float64, substeps int) {
	c.mutex.Lock()
	if len(c.idle) == 0 {
		c.idle = append(c.idle, c.newWorkspace())
	}
	w := c.idle[len(c.idle)-1]
	c.idle = c.idle[:len(c.idle)-1]
	c.mutex.Unlock()

	c.run(w, next, state, control, substeps, 0)
	c.mutex.Lock()
	c.idle = append(c.idle, w)
	c.mutex.Unlock()
}

func (c *compiled) sense(values, state, control []float64) { c.step(values, state, control, 0) }

func (c *compiled) coarse(timestep float64) engine {
	defer runtime.KeepAlive(c)
	return newCompiled(C.coarse_copy(c.model, C.double(timestep)))
}

func (c *compiled) episode() simulation { return &episode{c, c.newWorkspace()} }

type episode struct {
	*compiled
	own *workspace
}

func (e *episode) advance(next, state, control []float64, substeps int) error {
	if e.run(e.own, next, state, control, substeps, 1) {
		return nil
	}
	return fmt.Errorf("MuJoCo: %s", cmp.Or(oneLine(&e.own.complaint[0]), "the simulation blew up"))
}

func (e *episode) reset() {
	C.mj_resetData(e.model, e.own.data)
	runtime.KeepAlive(e)
}
