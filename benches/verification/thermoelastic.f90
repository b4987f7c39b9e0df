! Isotropic thermoelasticity, in which a change of volume gives off or takes up heat.
! The properties are the bulk modulus, the shear modulus and the expansion. Temperatures are absolute.
subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran, dstran, &
                time, dtime, temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props, &
                nprops, coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep, kinc)
  implicit none
  integer :: ndi, nshr, ntens, nstatv, nprops, noel, npt, layer, kspt, jstep(4), kinc, i
  character(80) :: cmname
  double precision :: stress(ntens), statev(nstatv), ddsdde(ntens, ntens), sse, spd, scd, rpl
  double precision :: ddsddt(ntens), drplde(ntens), drpldt, stran(ntens), dstran(ntens), time(2)
  double precision :: dtime, temp, dtemp, predef(*), dpred(*), props(nprops), coords(3), drot(3, 3)
  double precision :: pnewdt, celent, dfgrd0(3, 3), dfgrd1(3, 3), middle

  ddsdde = 0
  ddsdde(:ndi, :ndi) = props(1) - 2*props(2)/3
  do i = 1, ntens
    ddsdde(i, i) = ddsdde(i, i) + merge(2, 1, i <= ndi)*props(2)
  end do
  ddsddt = 0
  ddsddt(:ndi) = -3*props(1)*props(3)
  stress = stress + matmul(ddsdde, dstran) + ddsddt*dtemp

  if (dtime <= 0) return
  middle = temp + dtemp/2
  drplde = middle*ddsddt/dtime
  rpl = dot_product(drplde, dstran)
  drpldt = dot_product(ddsddt, dstran)/(2*dtime)
end subroutine
