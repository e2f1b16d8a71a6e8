{{import "cards.oct"}}
{{-- One row of bricks. Each station along the beam has four nodes, numbered around the section. }}
{{corners = [[0, 0], [1, 0], [1, 1], [0, 1]]}}
*NODE, NSET=NALL
{{for x in linspace(0 (mm), length, cells + 1)}}
  {{first = 4 * loop.key}}
  {{for corner in corners}}
{{fit(8, first + loop.index)}},{{real(x)}},{{real(corner[0] * section[0])}},{{real(corner[1] * section[1])}}
  {{end}}
{{end}}
*ELEMENT, TYPE=C3D8I, ELSET=EALL
{{for cell in range(cells)}}
{{fit(8, cell + 1)}},{{members(range(4 * cell + 1, 4 * cell + 9))}}
{{end}}
*NSET, NSET=CLAMP
{{members(range(1, 5))}}
*NSET, NSET=TIP
{{members(range(4 * cells + 1, 4 * cells + 5))}}
*NSET, NSET=TOP
{{members(range(1, 4 * cells + 5)[value % 4 == 3 || value % 4 == 0])}}
