-- torok for Neovim 0.7 and later. Copy this file into ~/.config/nvim/plugin/.

local filetypes = {
  ocs = "torok-schema",
  oct = "torok-transformer",
  blok = "torok-data",
  tpl = "torok-template",
}
local server = { name = "torok", cmd = { "torok", "lsp" }, root_dir = vim.fn.getcwd() }
local client_id

local function attach(buffer)
  if vim.fn.executable(server.cmd[1]) == 0 then
    vim.notify_once("torok is not on the PATH, so its language server is off", vim.log.levels.WARN)
  elseif vim.lsp.start then
    vim.lsp.start(server, { bufnr = buffer })
  else
    -- Neovim 0.7 lacks vim.lsp.start, which shares one server among the buffers.
    if not (client_id and vim.lsp.get_client_by_id(client_id)) then
      client_id = vim.lsp.start_client(server)
    end
    vim.lsp.buf_attach_client(buffer, client_id)
  end
end

local group = vim.api.nvim_create_augroup("torok", {})
for suffix, filetype in pairs(filetypes) do
  -- Neovim 0.7 ignores vim.filetype.add by default, and an autocommand works in every version.
  vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
    group = group,
    pattern = "*." .. suffix,
    callback = function(event)
      vim.bo[event.buf].filetype = filetype
      vim.bo[event.buf].commentstring = suffix == "tpl" and "{{-- %s }}" or "-- %s"
      attach(event.buf)
    end,
  })
end
