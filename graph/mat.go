package graph

// Mat is a small matrix of expressions, as a list of rows.
type Mat []Vec

// ConstMat returns a matrix of constants.
func ConstMat(rows [][]float64) Mat {
	m := make(Mat, len(rows))
	for i, row := range rows {
		m[i] = Consts(row...)
	}
	return m
}

// Symmetric builds a matrix from its upper triangle.
func Symmetric(n int, entry func(i, j int) Expr) Mat {
	m := make(Mat, n)
	for i := range m {
		m[i] = make(Vec, n)
		for j := range i + 1 {
			m[i][j] = entry(j, i)
			m[j][i] = m[i][j]
		}
	}
	return m
}

// MulVec returns m·v.
func (m Mat) MulVec(v Vec) Vec { return generate(len(m), func(i int) Expr { return m[i].Dot(v) }) }

// Mul returns m·n.
func (m Mat) Mul(n Mat) Mat {
	columns := n.T()
	product := make(Mat, len(m))
	for i, row := range m {
		product[i] = columns.MulVec(row)
	}
	return product
}

// T returns the transpose.
func (m Mat) T() Mat {
	if len(m) == 0 {
		return nil
	}
	t := make(Mat, len(m[0]))
	for j := range t {
		t[j] = generate(len(m), func(i int) Expr {
			if len(m[i]) != len(t) {
				return Errorf("a matrix has rows of lengths %d and %d", len(t), len(m[i]))
			}
			return m[i][j]
		})
	}
	return t
}

// Solve returns x such that m·x = b, for a symmetric positive-definite m such as a mass matrix.
func (m Mat) Solve(b Vec) Vec {
	n := len(b)
	rows := make(Mat, n)
	for i := range rows {
		if len(m) != n || len(m[i]) != n {
			return Fill(n, Errorf("Solve: the matrix is not %d by %d", n, n))
		}
		rows[i] = append(m[i][:n:n], b[i])
	}
	// Such a matrix needs no pivoting, and symmetry leaves only the upper triangle to eliminate.
	for k := range rows {
		inverse := Const(1).Div(rows[k][k])
		for i := k + 1; i < n; i++ {
			copy(rows[i][i:], rows[i][i:].Sub(rows[k][i:].Scale(rows[k][i].Mul(inverse))))
		}
	}
	x := make(Vec, n)
	for i := n - 1; i >= 0; i-- {
		x[i] = rows[i][n].Sub(rows[i][i+1 : n].Dot(x[i+1:])).Mul(Const(1).Div(rows[i][i]))
	}
	return x
}
