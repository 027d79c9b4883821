"""The functions that only draw, or only act on what was drawn. They are skipped."""

_NAMES = """
    figure subplot tiledlayout nexttile axes clf cla close shg drawnow hold grid box axis newplot refresh
    plot plot3 plotyy loglog semilogx semilogy fplot ezplot line area fill fill3 patch rectangle stairs stem stem3
    bar barh bar3 bar3h hist histogram histfit pie pie3 scatter scatter3 errorbar boxplot plotmatrix quiver quiver3 spy
    polar polarplot qqplot surf surfc mesh meshc waterfall contour contourf contour3 clabel pcolor image imagesc heatmap
    title subtitle sgtitle suptitle xlabel ylabel zlabel legend text annotation colorbar colormap colororder caxis clim
    xlim ylim zlim xticks yticks zticks xticklabels yticklabels zticklabels xtickangle ytickangle xtickformat
    ytickformat xline yline yyaxis refline lsline datetick linkaxes view shading lighting
    camlight daspect pbaspect rotate3d zoom
    gca gcf gco groot set get findobj findall uistack uicontrol movegui fontsize orient waitbar
    print saveas savefig hgsave hgexport exportgraphics openfig graphics_toolkit
"""
PLOTS = frozenset(_NAMES.split())
